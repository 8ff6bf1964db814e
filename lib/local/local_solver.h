#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/sparse_matrix.h"
#include "game/constraint.h"
#include "game/own_set.h"

namespace nashmesh {

/// Minimises a convex quadratic exactly over one player's own set: a box, any rows, balls, cones and smooth
/// convex constraints. Variables count from the player's first.
///
/// Each solve starts from the last one's point and active constraints. A result depends only on the arguments
/// and on `Memory`, which a failed solve leaves as it was.
class LocalSolver {
 public:
  /// All that one solve passes to the next.
  struct Memory {
    std::vector<double> point, multipliers;
    std::vector<std::int8_t> active;
  };

  LocalSolver(const OwnSet& set, std::span<const Constraint> constraints);
  LocalSolver(LocalSolver&&) noexcept;
  LocalSolver& operator=(LocalSolver&&) noexcept;
  ~LocalSolver();

  /// The z of the set that minimises force'(z - centre) + (z - centre)' metric (z - centre)/2. The metric is
  /// symmetric, with both triangles given, and positive definite, if only just. `centre` may lie outside the
  /// set. False if the set is empty or a number is not finite.
  bool solve(const MatrixEntries& metric, std::span<const double> centre, std::span<const double> force,
             std::span<double> z);

  /// Starts the next solve from this active set: 1, -1 or 0 for each variable, each row of the set and each
  /// affine constraint. It has no effect if some constraint is curved.
  void suggest(std::span<const std::int8_t> active);
  /// Makes a solve fail once it has factorised so many active sets.
  void limit_factorisations(std::size_t most);

  /// At the last answer, one for each of the constructor's constraints: positive where the upper side binds.
  std::vector<double> multipliers() const;

  Memory memory() const;
  /// Memory of another shape is ignored.
  void recall(const Memory& memory);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace nashmesh
