#include "methods/estimates/split_rows.h"

#include <algorithm>
#include <cmath>

namespace nashmesh {

SplitRows::SplitRows(const Game& game, PlayerView& view, std::span<const std::size_t> shared,
                     std::span<const double> sizes)
    : game_(game),
      view_(view),
      shared_(shared),
      sizes_(sizes),
      players_(static_cast<double>(game.players.size())) {
  const Player& player = view.player();
  Numbers columns(player.size());
  for (std::size_t row = 0; row < shared.size(); ++row) {
    const Constraint& constraint = game.constraints[shared[row]];
    double sum = 0;
    if (constraint.affine()) {
      for (const auto& [j, a] : own_part(constraint.row.coefficients, player)) {
        columns[j - player.first] += std::abs(a) / size(row);
        sum += std::abs(a) / size(row);
      }
    } else {
      // Divided by the size, no slope is above 1.
      for (const std::uint32_t j : variables_of(constraint)) {
        if (j - player.first < player.size()) ++columns[j - player.first];
      }
    }
    norm_ = std::max(norm_, sum);
  }
  norm_ = std::max(norm_, largest_entry(columns));
}

double SplitRows::extrapolated(std::size_t row, std::span<const double> before,
                               std::span<const double> y) const {
  const Player& player = view_.player();
  const Constraint& constraint = game_.constraints[shared_[row]];
  double sum = 0;
  if (constraint.affine()) {
    for (const auto& [j, a] : own_part(constraint.row.coefficients, player))
      sum += a * (2 * y[j] - before[j - player.first]);
    return sum;
  }
  const auto [value, slopes] = view_.constraints().at(shared_[row], y);
  for (const auto& [j, a] : own_part(slopes, player)) sum += a * (y[j] - before[j - player.first]);
  // Where the estimates leave the curve undefined, the player's part is at its bound.
  return std::isfinite(value + sum) ? value / players_ + sum : constraint.row.upper / players_;
}

double SplitRows::ascend(std::size_t row, std::span<const double> y, double multiplier, double step,
                         double value) const {
  if (!game_.constraints[shared_[row]].affine()) {
    double steepest = size(row);
    for (const auto& [j, a] : view_.constraints().at(shared_[row], y).gradient)
      steepest = std::isfinite(a) ? std::max(steepest, std::abs(a)) : steepest;
    step *= size(row) / steepest * size(row) / steepest;
  }
  return step / players_ * game_.constraints[shared_[row]].row.excess(players_ * (value + multiplier / step));
}

}  // namespace nashmesh
