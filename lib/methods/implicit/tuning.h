#pragma once

#include <cstdint>

/// The implicit method's tuning numbers. "Scale" is the size of the largest action, and D a variable's
/// Lipschitz bound: about the absolute row sum of the game's Jacobian.
namespace nashmesh::implicit::tuning {

// Rounding.
inline constexpr double unit_roundoff = 0x1p-52;
/// A residual within this many estimated rounding errors counts as none.
inline constexpr double rounding_margin = 4;
/// A residual that stops falling this near the estimate is put down to cancellation inside a cost.
inline constexpr double most_hidden_rounding = 1e5;
/// The scale is at least this, so that the path to a small answer is followed at its own size.
inline constexpr double least_scale = 1e-4;

// The local solve.
/// Times D: the stabiliser of a variable that the cost ignores, such as a battery's state. At 1 such a state
/// holds back the actions that drive it; at 0.001 a linear cost leaps from bound to bound. Either takes ten
/// times the sweeps.
inline constexpr double idle_stabiliser = 0.1;
/// The share of its stabiliser that a kink's helper keeps. A whole one can hold it off the kink, where it has
/// no curvature, not even delta, and its Newton move has no end.
inline constexpr double helper_stabiliser = 1e-4;
/// Times D: added to the matrix of the slopes, which is singular along a line of equilibria at delta = 0.
inline constexpr double ridge = 1e-13;
/// A nearly linear cost gets the D at which a gradient step spans this many scales.
inline constexpr double longest_gradient_step = 100;
/// Times the scale: how far inside a bound a cost is read that is undefined on it, as x log x is at 0.
inline constexpr double inside_margin = 1e-13;
/// Newton iterations on a curved cost in one sweep. Beside a pole each only doubles the variable.
inline constexpr int most_local_iterations = 100;
inline constexpr int most_local_halvings = 60;
/// Solves, each with four times the stabiliser, before a cost counts as undefined at a trial point.
inline constexpr int most_local_tries = 4;
/// They stop at this share of the sweep's residual, since the hub's step corrects the rest.
inline constexpr double local_accuracy = 1e-2;

// The hub's linear algebra.
/// Guesses at which shared constraints bind, on one table of slopes.
inline constexpr int most_pivots = 12;
inline constexpr std::size_t most_krylov_vectors = 150;
inline constexpr double krylov_accuracy = 1e-10;

// Step control.
/// Newton moves without a better residual before the line search begins, and then before each rise of the
/// damping.
inline constexpr std::uint32_t patience = 3, careful_patience = 5;
inline constexpr std::uint32_t most_line_trials = 6;
/// The line search takes a point where the push is within this share of its first value, on either side of 0.
inline constexpr double push_band = 0.5;
/// Times the size of the point: the longest move of the multipliers. Newton's has no end on a constraint
/// whose players all rest on their bounds.
inline constexpr double multiplier_reach = 2;
/// Halvings of a move that led to an undefined cost.
inline constexpr std::uint32_t most_retreats = 40;
/// Times D: the proximal term starts at no more than this, and at less if the residual is small beside the
/// point.
inline constexpr double first_damping = 0.1;
/// Below it the proximal term is dropped.
inline constexpr double least_damping = 1e-12;
/// A step that takes this many sweeps has stalled.
inline constexpr std::uint64_t most_sweeps_per_step = 5000;
/// For a run with neither a time nor a number of rounds to stop at.
inline constexpr std::uint64_t most_sweeps = 200'000;

// The continuation in delta, where delta = level * the game's D.
inline constexpr double default_tolerance = 1e-6;
inline constexpr double first_level = 1e-2;
/// Of a curved cost's D, the part that sets delta. A larger delta would pull the point far from where D
/// holds.
inline constexpr double curved_share = 0.03;
/// A step that takes no more sweeps than this is followed by one of two decades.
inline constexpr std::uint64_t easy_sweeps = 8;
/// Times the level cubed: the accuracy of an early point, which weighs little in the extrapolation.
inline constexpr double early_accuracy = 1e5;
/// A warm start is near the end of the path already.
inline constexpr double warm_level = 1e-5;
/// Sweeps for that, before following the whole path. With linear costs, Newton's method loses its way at such
/// a delta unless it is right at once.
inline constexpr std::uint64_t most_warm_sweeps = 4;
/// Times the least D: a game with one equilibrium goes straight to this delta, which rounding hides.
inline constexpr double direct_level = 1e-16;
/// The solved points that are extrapolated.
inline constexpr std::size_t most_solved_points = 4;
/// Times the scale: how far the perturbation test pulls a variable.
inline constexpr double perturbation = 1e-3;
/// Sweeps for going straight to delta = 0 in a game with one equilibrium, before following the path after
/// all.
inline constexpr std::uint64_t most_direct_sweeps = 150;
/// Times the scale: a constraint that stays violated, though its multiplier would move the actions this far,
/// cannot be met. The lower figure explains a run that has failed anyway.
inline constexpr double hopeless_push = 1e14, suspect_push = 1e6;
/// Actions or multipliers past this size have diverged.
inline constexpr double runaway_scale = 1e50;

// A given schedule. Both are relative to the actions.
inline constexpr double local_error = 1e-5;
/// Of the straight lines that a plot draws between steps.
inline constexpr double chord_error = 1e-3;

}  // namespace nashmesh::implicit::tuning
