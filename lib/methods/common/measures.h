#pragma once

#include <span>
#include <string>

#include "base/text.h"
#include "base/vectors.h"
#include "game/game.h"
#include "game/outcome.h"

/// What anyone can work out from the public part of a game.
namespace nashmesh {

/// Errors are relative to this: the largest action, or 1 if that is smaller.
double scale_of(std::span<const double> x);
/// The same with a much lower floor. A path to a small answer bends at a small scale.
double fine_scale_of(std::span<const double> x);

/// Moves every player's action to the nearest point of its own set.
void project_all(const Game& game, std::span<double> x);

/// The Euclidean length, or 1 if that is 0.
double length_of(std::span<const Coefficient> gradient);
inline double row_length(const Row& row) { return length_of(row.coefficients); }

/// The largest eigenvalue of A'A from a few power steps, where A has the game's rows, its entry (k, j)
/// multiplied by the square root of row_weights[k] * variable_weights[j].
double squared_row_norm(const Game& game, std::span<const double> row_weights,
                        std::span<const double> variable_weights);
/// The same with no weights.
double squared_row_norm(const Game& game);

/// How far a row and its multiplier are from feasibility and complementarity, as a distance between actions.
/// `value` and `gradient` are the constraint's, and `lipschitz` has a bound for each variable.
double row_residual(const Row& row, double value, std::span<const Coefficient> gradient, double multiplier,
                    std::span<const double> lipschitz);
inline double row_residual(const Row& row, std::span<const double> x, double multiplier,
                           std::span<const double> lipschitz) {
  return row_residual(row, row.dot(x), row.coefficients, multiplier, lipschitz);
}

/// The ending if one of a player's own numbers has grown without bound. `advice` closes its text.
std::optional<Ending> runaway_in(const Game& game, const Player& player, std::span<const double> own,
                                 const char* advice);

/// Tries to find a point of the own set near `start` at which a cost is defined. Attempts count from 0.
void nudge(const OwnSet& set, std::size_t attempt, std::span<double> start);
inline constexpr std::size_t most_nudges = 20;

std::string undefined_cost_text(const Player& player, bool at_start);

}  // namespace nashmesh
