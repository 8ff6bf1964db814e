#pragma once

#include "methods/implicit/cone.h"
#include "methods/implicit/newton_system.h"

namespace nashmesh::implicit {

/// The constraints in a full Newton move: each is an equation or is left out. A violated one joins the active
/// set, and one whose multiplier turns negative leaves it (Hintermueller, Ito and Kunisch, 2002). The
/// functions that change the set return how many rows they changed.
class ActiveSet {
 public:
  ActiveSet(const Model& model, Point& point);

  /// Also moves the variables onto their active bounds.
  std::size_t hold_bounds();
  /// For the rows [first, end). With the first own row, it also projects the cones' multipliers.
  std::size_t hold_violated(const Evaluation& at, std::size_t first, std::size_t end);
  /// Enters the rows [first, end) in the matrix and the right side.
  void linearise(const Evaluation& at, std::size_t first, std::size_t end, Weights& weights, Numbers& right);
  /// Changes the guess for a shared constraint, from what a trial move did to its multiplier and value.
  bool guess_again(const Evaluation& at, std::size_t row, double move, double change);
  /// Takes the move of the multipliers of the rows [first, end), and for bounds of their variables.
  std::size_t take(std::span<const double> moves, std::size_t first, std::size_t end);

  const bool frozen;       ///< The problem asks that the set stays as it is.
  Numbers misses;          ///< What is left of each managed row's equation.
  bool weak_cone = false;  ///< Some cone has a multiplier and a slack that both vanish.

 private:
  int violated_side(const Evaluation& at, std::size_t row, double change) const;
  double limit(std::size_t row) const { return (point_.sides[row] < 0 ? model_.lower : model_.upper)[row]; }
  bool equation(std::size_t row) const { return model_.lower[row] == model_.upper[row]; }
  std::size_t project_cones(const Evaluation& at);

  const Model& model_;
  const Layout& layout_;
  Point& point_;
  Numbers rigidity_;  ///< Of each active bound in the matrix.
  std::vector<cone::Scaling> cones_;
};

}  // namespace nashmesh::implicit
