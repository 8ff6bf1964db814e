#pragma once

#include <optional>
#include <span>

#include "local/local_solver.h"
#include "methods/implicit/bounds.h"

namespace nashmesh::implicit {

/// The forces that a step adds to a player's cost: weights * x - offsets, by own variable.
struct Springs {
  struct Spring {
    Numbers weights;
    std::span<const double> centre;
  };
  std::vector<Spring> all;

  Numbers total_weights(std::size_t size) const;
  void add_to(std::span<const double> x, std::span<double> force) const;
};

/// One player's problem in a sweep: its cost at fixed sums and multipliers, plus springs, over the set
/// origin + theta (own set - origin).
struct LocalProblem {
  std::span<const double> multipliers;
  Springs springs;
  std::span<const double> origin;
  double theta = 1;
  /// The stabiliser is one more spring, toward this point. Its force is the residual of the sweep.
  std::span<const double> trial;
  const Bounds& bounds;  ///< At the start.
  bool convex = true;    ///< False if the cost's curvature cannot be trusted.
};

/// Solves it by Newton's method, in one step if the force is affine. `x` holds a start at which the cost is
/// defined, then the others' shares, and its front becomes the answer. Returns the force that is left
/// unbalanced there, or nothing if the cost is undefined.
std::optional<Numbers> solve_locally(const LocalProblem& problem, OwnCost& cost, LocalSolver& solver,
                                     std::span<double> x);

}  // namespace nashmesh::implicit
