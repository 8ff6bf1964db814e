#pragma once

#include <span>

#include "base/vectors.h"
#include "formula/cost.h"
#include "game/game.h"

/// For a gradient that is measured, sampled or rounded. Close differences would take its noise for a steep
/// slope, and the steps that follow from such a slope are too short to move or to show a residual.
namespace nashmesh {

/// The standard deviation of the noise in each of the gradient's `count` entries near x, or 0 where there is
/// none beyond rounding. It is read from high-order differences along a line, after Moré and Wild (2011).
Numbers gradient_noise(Cost& cost, const Game& game, std::span<const double> x, std::size_t count);

/// As Cost::jacobian, from differences that are wide enough to rise above the noise.
bool noisy_jacobian(Cost& cost, const Game& game, std::span<const double> x, std::span<const double> noise,
                    MatrixEntries& entries);

}  // namespace nashmesh
