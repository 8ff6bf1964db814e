#include "output/record/far_off.h"

#include <algorithm>
#include <cmath>

#include "output/record/tables.h"

namespace nashmesh {

double slack_of(const ConstraintRecord& constraint) {
  return std::min(constraint.upper - constraint.value, constraint.value - constraint.lower);
}

std::optional<FarOff> finished_far_off(const Record& record) {
  // A thousand times the default tolerance: an error that shows in a plot.
  constexpr double far_share = 1e-3;
  if (record.ending.status != Status::finished) return std::nullopt;
  const ConstraintRecord* worst = nullptr;
  double worst_share = far_share;
  for (const auto& constraint : record.constraints) {
    const double share = -slack_of(constraint) / std::max(1.0, std::abs(constraint.value));
    if (share > worst_share) std::tie(worst, worst_share) = std::pair(&constraint, share);
  }
  if (worst != nullptr) return FarOff{FarOff::Sign::violation, -slack_of(*worst), worst->name};
  double total = 0;
  for (const double action : record.last.x) total += std::abs(action);
  const double far = far_share * std::max(1.0, total / static_cast<double>(record.last.x.size()));
  if (record.last.residual > far) return FarOff{FarOff::Sign::residual, record.last.residual};
  const double error = record.reference.empty() ? 0 : distance_to_answer(record, record.last.x).largest;
  if (error > far) return FarOff{FarOff::Sign::reference, error};
  return std::nullopt;
}

}  // namespace nashmesh
