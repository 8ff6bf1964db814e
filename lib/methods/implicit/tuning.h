#pragma once

#include <cstdint>

/// The default method's thresholds. Unless it says otherwise, each is relative to the game's Units.
namespace nashmesh::implicit::tuning {

/// Times an equation's terms: a smaller residual is rounding, and counts as none. Otherwise it would push the
/// point along a line of equilibria.
inline constexpr double rounding = 0x1p-49;
/// Added to the Newton matrix and never to the residual, so they cannot move the answer. A player's Schur
/// complement can be as large as one over the first, which therefore is the square root of a double's
/// rounding.
inline constexpr double first_ridge = 1e-8, dual_ridge = 1e-12, curved_dual_ridge = 1e-6;
/// A game with one equilibrium needs less at its answer, and then takes a move fewer.
inline constexpr double unique_ridge = 1e-11;
/// The ridge where delta already makes the matrix regular.
inline constexpr double thin_ridge = 1e-14;
/// Times its own diagonal entry: a shared constraint's ridge is at least that entry's rounding.
inline constexpr double pivot_rounding = 2e-15;
/// Stands for infinity in the Newton matrix.
inline constexpr double rigid = 1e24;
/// A channel whose elimination would multiply the rest by more than this waits for the next player.
inline constexpr double most_growth = 1e4;
/// How far inside a bound a cost is read that is undefined on it, as x log x is at 0.
inline constexpr double inside_margin = 1e-13;
/// A slack or a multiplier below this counts as none.
inline constexpr double negligible = 1e-11;

// Full Newton moves.
/// The error that is asked for where a later stage takes the answer for exact.
inline constexpr double finest_error = 1e-13;
/// Iterations without progress before the barrier takes over, and before it takes over again.
inline constexpr std::uint32_t patience = 3, polishing_patience = 1;
/// The barrier needs about as many factorisations.
inline constexpr std::uint32_t most_active_sets = 9;
/// Times their unit, or their size before: larger multipliers are left to the barrier.
inline constexpr double most_inflation = 1e4;
/// Guesses at which of its shared constraints bind, that a home tries within one sweep.
inline constexpr int most_guesses = 12;
inline constexpr double most_guessing_work = 2e8;  ///< In multiplications.
/// Active sets that a player factorises to find its own reply.
inline constexpr std::size_t most_reply_factorisations = 200;
/// The proximal term of that reply, for a variable with a linear cost.
inline constexpr double linear_reply = 1e-3;
/// Toward a minimum as flat as that of x^12, Newton's method needs 200.
inline constexpr std::uint32_t most_newton_iterations = 400;

// The barrier.
inline constexpr double step_to_boundary = 0.99;
/// A curved cost's Newton step is damped to about this many units.
inline constexpr double longest_step = 10;
inline constexpr std::uint32_t most_barrier_iterations = 120;
/// A certificate of infeasibility covers the points within this many units, where there is no bound,
inline constexpr double certified_reach = 1e6;
/// and constraints that contradict each other by less than this share of their terms were meant to meet.
inline constexpr double least_contradiction = 1e-9;
/// Times the extent of the data: actions past this size have run away.
inline constexpr double affine_runaway = 1e9, curved_runaway = 1e12;

// The nearest equilibrium.
inline constexpr double default_tolerance = 1e-6;
/// In the user's units. A small answer is sought at its own size, down to this.
inline constexpr double least_scale = 1e-4;
/// A probe that comes back larger shows other actions, or other multipliers. The first is in ridges.
inline constexpr double free_actions = 1e3, free_prices = 1e-3;
/// The first delta, over the game's coupling. The Newton matrix of a bilinear game has a condition of its
/// inverse square, and a larger one often lies before the last corner of the path.
inline constexpr double first_delta = 1e-6;
/// With linear costs, delta is exact once it is small enough, and nothing rounds it.
inline constexpr double linear_delta = 1e-24;
inline constexpr std::uint32_t most_deltas = 12;

// A given schedule. Both are relative to the actions.
inline constexpr double local_error = 1e-5;
/// Of the straight lines that a plot draws between steps.
inline constexpr double chord_error = 1e-3;
/// For a run with neither a time nor a number of rounds to stop at.
inline constexpr std::uint64_t most_sweeps = 200'000;

}  // namespace nashmesh::implicit::tuning
