#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "game/row.h"

namespace nashmesh {

/// A ball over all of a player's variables.
struct Ball {
  std::vector<double> centre;
  double radius = 0;
};

/// What a player projects onto: a box, cut either by a ball or by rows that share no variable.
/// Variables count from the player's first.
struct OwnSet {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<Row> rows;
  std::optional<Ball> ball;
  std::vector<std::string> row_names;  ///< Empty, or one per row, as in Constraint.
  /// By variable: the name of the constraint that gave it this bound, unless its `min` or `max` did.
  std::map<std::size_t, std::string> lower_names, upper_names;
  std::string ball_name;  ///< Empty unless a constraint gave the ball.

  std::size_t size() const { return lower.size(); }
  /// Moves `point` to the nearest point of the set. It ends even if the set is empty or `point` is not
  /// finite. With `sizes`, the distance is the sum of each variable's squared move over its size.
  void project(std::span<double> point, std::span<const double> sizes = {}) const;
};

}  // namespace nashmesh
