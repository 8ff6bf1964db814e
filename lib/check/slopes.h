#pragma once

#include <cstdint>
#include <vector>

#include "check/region.h"
#include "check/sparse.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// Some players' gradients and rows of the Jacobian, at one point.
struct Slopes {
  Indices players;  ///< Those that were looked at, in order. The lists below are by player or by variable.
  std::vector<bool> affine;
  std::vector<bool> defined;  ///< The cost and its gradient are finite.
  std::vector<bool> smooth;   ///< So are its rows of the Jacobian.
  Vector gradient;
  SparseMatrix jacobian;
  double work = 0;  ///< In operations of formulas.
};

/// Takes `players` in the order given, and leaves out the rest once time or memory would grow too large.
Slopes slopes_at(const Scenario& scenario, const Region& region, const Indices& players, const Vector& x);

struct Rounded {
  double value = 0;
  double error = 0;  ///< A bound on its rounding error.
};

/// Measures v'Jv at `x` from the costs' values alone, over the distance `step`. For one player this is the
/// second difference of its cost, and a negative one proves that the cost is not convex.
Rounded measured_curvature(const Scenario& scenario, const Vector& x, const SparseVector& v, double step);

std::size_t owner_of(const Game& game, std::size_t variable);

}  // namespace nashmesh::check
