#include "methods/estimates/split_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/common/constraint_values.h"
#include "methods/common/measures.h"

namespace nashmesh {

SplitRows::SplitRows(const Game& game, const Player& player, std::span<const std::size_t> shared) {
  const auto players = static_cast<double>(game.players.size());
  Numbers columns(player.size());
  for (const std::size_t index : shared) {
    const Row& row = game.constraints[index].row;
    double size = 0;
    for (const Player& anyone : game.players) {
      double sum = 0;
      for (const Coefficient& entry : own_part(row.coefficients, anyone)) sum += std::abs(entry.value);
      size = std::max(size, sum);
    }
    sizes_.push_back(size > 0 ? size : 1);
    Row& own = rows_.emplace_back(Row{{}, row.lower / players, row.upper / players});
    double sum = 0;
    for (const auto& [j, a] : own_part(row.coefficients, player)) {
      own.coefficients.push_back({static_cast<std::uint32_t>(j - player.first), a});
      columns[j - player.first] += std::abs(a) / size;
      sum += std::abs(a) / size;
    }
    norm_ = std::max(norm_, sum);
  }
  norm_ = std::max(norm_, largest_entry(columns));
}

double SplitRows::extrapolated(std::size_t row, std::span<const double> before,
                               std::span<const double> after) const {
  return 2 * rows_[row].dot(after) - rows_[row].dot(before);
}

double SplitRows::ascend(std::size_t row, double multiplier, double step, double value) const {
  return step * rows_[row].excess(value + multiplier / step);
}

std::optional<Objection> objection_to_curves(const Game& game, const Settings& settings) {
  for (const Constraint& constraint : game.constraints) {
    if (constraint.owner || constraint.affine()) continue;
    return Objection{
        "method.integrator",
        fmt::format("The method '{}' takes only linear shared constraints, and {} is curved. Use "
                    "'integrator: shifted' or 'integrator: implicit'.",
                    settings.method.integrator, quoted_name(constraint.name))};
  }
  return std::nullopt;
}

}  // namespace nashmesh
