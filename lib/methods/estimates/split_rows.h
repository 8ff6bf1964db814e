#pragma once

#include <span>

#include "base/vectors.h"
#include "methods/estimates/player_view.h"

namespace nashmesh {

/// The shared constraints as a primal-dual method splits them: player i has its own columns A_i, and an equal
/// part b_i of each bound. A curved one has no columns to split, so each player takes an equal part of its
/// value at its own estimates. Rows count among the shared ones. The arguments outlive this.
class SplitRows {
 public:
  /// `sizes` has, for each row, the largest sum of one player's absolute slopes.
  SplitRows(const Game& game, PlayerView& view, std::span<const std::size_t> shared,
            std::span<const double> sizes);

  /// The methods divide the row by this.
  double size(std::size_t row) const { return sizes_[row] > 0 ? sizes_[row] : 1; }
  /// The largest absolute row or column sum of A_i, so divided.
  double norm() const { return norm_; }

  /// Row `row` of A_i (2x - before), where x is the own part of the estimates `y`.
  double extrapolated(std::size_t row, std::span<const double> before, std::span<const double> y) const;
  /// max(0, multiplier + step (value - b_i)), and its like for a lower bound or an equality. The step is
  /// shortened where a curve is steeper at `y` than its size says.
  double ascend(std::size_t row, std::span<const double> y, double multiplier, double step,
                double value) const;

 private:
  const Game& game_;
  PlayerView& view_;
  std::span<const std::size_t> shared_;
  std::span<const double> sizes_;
  double players_;
  double norm_ = 0;
};

}  // namespace nashmesh
