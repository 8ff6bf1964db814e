#pragma once

#include <optional>

#include "local/local_solver.h"
#include "methods/implicit/bounds.h"

namespace nashmesh::implicit {

struct GameResidual {
  double residual = 0;  ///< The longest move of a projected gradient step, with step sizes 1/D.
  Numbers own_multipliers;
};

/// A player's distance from its optimality conditions in the original game, at x as for OwnCost. A residual
/// near `tolerance` is checked against the cost's curve. Empty if the cost is undefined.
std::optional<GameResidual> game_residual(OwnCost& cost, LocalSolver& projector, std::span<const double> x,
                                          std::span<const double> multipliers, const Bounds& bounds,
                                          double tolerance);

}  // namespace nashmesh::implicit
