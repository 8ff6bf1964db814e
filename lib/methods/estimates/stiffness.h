#pragma once

#include <span>

#include "methods/estimates/player_view.h"

namespace nashmesh {

/// Where a player stands when it sizes its steps. All but `x` and `before` are by own variable.
struct StepPoint {
  std::span<const double> x;
  std::span<const double> gradient;
  std::span<const double> slope;    ///< The gradient, with the prices and the step's own terms.
  std::span<const double> weights;  ///< The curvature of the step's own terms.
  std::span<const double> before;   ///< Everyone's last stiffness.
};

/// For each own variable, one over a safe step size: about its row sum of the Jacobian. It is 0 for a
/// variable that the cost ignores.
Numbers stiffness_at(PlayerView& view, const StepPoint& at);

/// The player's residual under the given stiffness. One that is small enough to end a run is checked against
/// the cost's curve, because near a pole the stiffness would hide any slope. `slope` has the prices in it.
double checked_residual(PlayerView& view, std::span<const double> x, std::span<const double> slope,
                        std::span<const double> stiffness);

}  // namespace nashmesh
