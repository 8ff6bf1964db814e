#pragma once

#include <span>
#include <string>

#include "base/vectors.h"
#include "game/game.h"

/// What anyone can work out from the public part of a game.
namespace nashmesh {

/// Errors are relative to this: the largest action, or 1 if that is smaller.
double scale_of(std::span<const double> x);
/// The same with a much lower floor. A path to a small answer bends at a small scale.
double fine_scale_of(std::span<const double> x);

/// Moves every player's action to the nearest point of its own set.
void project_all(const Game& game, std::span<double> x);

double row_length(const Row& row);

/// The largest eigenvalue of A'A from a few power steps, where A has the game's rows, its entry (k, j)
/// multiplied by the square root of row_weights[k] * variable_weights[j].
double squared_row_norm(const Game& game, std::span<const double> row_weights,
                        std::span<const double> variable_weights);
/// The same with no weights.
double squared_row_norm(const Game& game);

/// How far a row and its multiplier are from feasibility and complementarity, as a distance between actions.
double row_residual(const Row& row, std::span<const double> x, double multiplier,
                    std::span<const double> stiffness);

/// Tries to find a point of the own set near `start` at which a cost is defined. Attempts count from 0.
void nudge(const OwnSet& set, std::size_t attempt, std::span<double> start);
inline constexpr std::size_t most_nudges = 20;

/// Quoted and safe to print.
std::string quoted_name(const std::string& name);
std::string undefined_cost_text(const Player& player, bool at_start);

}  // namespace nashmesh
