#pragma once

#include <optional>

#include "output/record/record.h"

namespace nashmesh {

/// To the nearer bound; negative past it.
double slack_of(const ConstraintRecord& constraint);

/// What shows that a point is far from the answer.
struct FarOff {
  enum class Sign : std::uint8_t { violation, residual, reference };
  Sign sign = Sign::residual;
  double amount = 0;
  std::string constraint;  ///< The one that is violated most.
};

/// Set if a run went as far as it was asked to, and is plainly not at an equilibrium there.
std::optional<FarOff> finished_far_off(const Record& record);

}  // namespace nashmesh
