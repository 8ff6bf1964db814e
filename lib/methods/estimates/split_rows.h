#pragma once

#include <span>

#include "base/vectors.h"
#include "methods/common/integrator.h"

namespace nashmesh {

/// The shared rows as a primal-dual method splits them: player i has its own columns A_i, and an equal part
/// b_i of each bound. Rows count among the shared ones.
class SplitRows {
 public:
  SplitRows(const Game& game, const Player& player, std::span<const std::size_t> shared);

  /// The largest sum of one player's absolute coefficients. The methods divide the row by it.
  double size(std::size_t row) const { return sizes_[row]; }
  /// The largest absolute row or column sum of A_i, so divided.
  double norm() const { return norm_; }

  /// Row `row` of A_i (2 after - before), for two own actions.
  double extrapolated(std::size_t row, std::span<const double> before, std::span<const double> after) const;
  /// max(0, multiplier + step (value - b_i)), and its like for a lower bound or an equality.
  double ascend(std::size_t row, double multiplier, double step, double value) const;

 private:
  std::vector<Row> rows_;  ///< Variables count from the player's first.
  Numbers sizes_;
  double norm_ = 0;
};

/// Refuses a shared constraint that is not a row, since it cannot be split.
std::optional<Objection> objection_to_curves(const Game& game, const Settings& settings);

}  // namespace nashmesh
