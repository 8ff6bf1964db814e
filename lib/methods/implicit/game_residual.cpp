#include "methods/implicit/game_residual.h"

#include <algorithm>
#include <cmath>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

std::optional<GameResidual> game_residual(OwnCost& cost, LocalSolver& projector, std::span<const double> x,
                                          std::span<const double> multipliers, const Bounds& bounds,
                                          double tolerance) {
  const std::size_t size = bounds.lipschitz.size();
  Numbers force(size), ahead(x.begin(), x.end());
  const auto own = x.first(size);
  const auto moved = std::span(ahead).first(size);
  if (!cost.force(x, multipliers, force) ||
      !projector.solve(diagonal_matrix(bounds.lipschitz), own, force, moved))
    return std::nullopt;
  GameResidual measured{largest_gap(own, moved), projector.multipliers()};

  // Beside a pole the curvature hides any force. So a variable whose tangent says that a step of twice the
  // tolerance overshoots takes that step, and the residual is that long if the force outlasts it.
  const double probe = 2 * tolerance;
  if (cost.affine() || measured.residual > probe) return measured;
  Numbers softer = bounds.lipschitz, force_ahead(size);
  for (std::size_t j = 0; j < size; ++j) {
    if (std::abs(force[j]) > tuning::rounding_margin * bounds.rounding[j] &&
        bounds.diagonal[j] * probe >= 4 * std::abs(force[j]))
      softer[j] = std::min(softer[j], std::abs(force[j]) / probe);
  }
  if (softer != bounds.lipschitz && projector.solve(diagonal_matrix(softer), own, force, moved) &&
      cost.force(ahead, multipliers, force_ahead)) {
    const Numbers move = difference(moved, own);
    if (inner_product(move, force_ahead) < 0)
      measured.residual = std::max(measured.residual, largest_entry(move));
  }
  return measured;
}

}  // namespace nashmesh::implicit
