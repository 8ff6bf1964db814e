#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

#include "base/numbers.h"
#include "methods/common/archive.h"

namespace nashmesh::implicit {

/// docs/method.md gives the reason for each. The numbers are bits of Totals::safeguards.
enum class Safeguard : std::uint8_t {
  hand_over,
  hand_back,
  cold_start,
  new_start,
  pivoting,
  delayed_pivot,
  short_corrector,
  line_search,
  inside_margin,
  pole_guard,
  thinner_ridge,
  smaller_delta,
  least_violation,
};
inline constexpr std::array safeguard_names = {
    "hand-over",     "hand-back",       "cold-start",     "new-start",     "pivoting",
    "delayed-pivot", "short-corrector", "line-search",    "inside-margin", "pole-guard",
    "thinner-ridge", "smaller-delta",   "least-violation"};

/// The barrier compares so many directions in each iteration.
inline constexpr std::size_t candidates = 3;

/// The few numbers from which every player takes the same decisions.
struct Totals {
  /// These are rounded up to within an eighth before they travel, so that they give no private value away.
  struct Maxima {
    // How far the point is from solving the posed problem:
    double error = 0;             ///< each equation against its own terms,
    double dual = 0, primal = 0;  ///< and all against the units of the whole game.

    // The game as written, in its own units.
    double residual = 0, violation = 0, scale = 0;
    // What the units are made of. See Units.
    double size = 0, slope = 0, curvature = 0, extent = 0;
    double force = 0;                    ///< The largest multiplier, in units of cost.
    double coupling = 0;                 ///< The largest force that a move of one unit can cause.
    double moved = 0;                    ///< By the last step.
    std::array<double, 2> distance{};    ///< From Problem::marks.
    double free_actions = 0;             ///< The probe's part in the null space of the Newton matrix,
    double free_prices = 0;              ///< for actions and for shared multipliers.
    double lipschitz = 0, row_norm = 0;  ///< The L and |A|^2 of a schedule's automatic parts.
    std::array<double, 2> ray{};         ///< The largest weight in each combination of the constraints.
    /// One over the smallest multiplier of an active constraint, and over the smallest slack of an inactive
    /// one.
    double weakness = 0, nearness = 0;
    // These are 0 or 1.
    double priced = 0;  ///< Some shared one has no slack.
    double curved = 0, undefined = 0;
  };
  struct Sums {
    double changes = 0;  ///< Of the active set.
    double pairs = 0, gap = 0, second_order = 0;
    double exponents = 0, slacks = 0;  ///< Of the slacks at the start, for their geometric mean.
    /// By how much a combination of the constraints contradicts itself, and the size of its terms.
    std::array<double, 2> contradiction{}, contradiction_terms{};
  };
  /// A variable, constraint or player that an ending names.
  struct Culprit {
    double weight = 0;
    std::string name;
  };

  Maxima max;
  Sums sum;
  /// One over the longest step in each direction. It is rounded up to within a thousandth.
  std::array<double, candidates> blocking{};
  std::uint64_t safeguards = 0;
  std::vector<Culprit> culprits;  ///< The few heaviest.

  /// Some active constraint has no multiplier, or some inactive one no slack.
  bool weakly_active() const { return max.weakness > 1e9; }
  bool touching() const { return max.nearness > 1e11; }
  void fire(Safeguard safeguard) { safeguards |= std::uint64_t{1} << static_cast<unsigned>(safeguard); }
  void add(const Totals& other);
  /// Rounds the maxima up, and drops all but the heaviest culprits.
  void coarsen();
  void visit(Archive& archive);
};

/// Keeps the larger one. NaN counts as infinite.
inline void raise(double& largest, double value) {
  if (!(value <= largest)) largest = std::isnan(value) ? infinity : value;
}

/// The next number at or above a positive `value` that has so many binary digits after its first.
inline double rounded_up(double value, int digits = 0) {
  if (!(value > 0 && value < infinity)) return value;
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::ceil(std::ldexp(fraction, digits + 1)), exponent - digits - 1);
}

}  // namespace nashmesh::implicit
