// A bound on what a player gains by moving alone from x to any y of its own set that keeps the shared
// constraints. Let q be its gradient plus their prices, and C its Hessian if its cost is quadratic, or else
// zero. Convexity gives
//   gain <= -m(y) + the sum of multiplier * slack,  where m(y) = q'(y - x) + (y - x)'C(y - x)/2.
// If p minimises m plus a small diagonal term whose gradient at p is r, then -m(y) <= -m(p) + r'(y - p).
#include "local/gain.h"

#include <algorithm>
#include <cmath>

#include "base/vectors.h"
#include "game/curve.h"
#include "local/hessian.h"
#include "local/local_solver.h"

namespace nashmesh {
namespace {

/// Bounds on the player's variables.
struct Limits {
  Numbers lower, upper;

  /// Uses low <= the sum of the terms <= high.
  void tighten(std::span<const Coefficient> terms, double low, double high) {
    limit_above(terms, 1, high);
    limit_above(terms, -1, -low);
  }

 private:
  void limit_above(std::span<const Coefficient> terms, double sign, double most) {
    const auto least = [&](const Coefficient& term) {
      const double a = sign * term.value;
      return a == 0 ? 0 : a * (a > 0 ? lower : upper)[term.variable];
    };
    double sum = 0;
    std::size_t endless = 0;
    for (const Coefficient& term : terms) {
      if (std::isfinite(least(term))) {
        sum += least(term);
      } else {
        ++endless;
      }
    }
    for (const Coefficient& term : terms) {
      const bool finite = std::isfinite(least(term));
      if (term.value == 0 || endless > (finite ? 0U : 1U)) continue;
      const double limit = (most - sum + (finite ? least(term) : 0)) / (sign * term.value);
      if (sign * term.value > 0) {
        upper[term.variable] = std::min(upper[term.variable], limit);
      } else {
        lower[term.variable] = std::max(lower[term.variable], limit);
      }
    }
  }
};

/// They hold every deviation, and the present action even if that violates a constraint.
Limits limits_of(const Position& position) {
  const OwnSet& set = position.set;
  const auto own = position.action();
  Limits limits{set.lower, set.upper};
  for (std::uint32_t j = 0; set.ball && j < set.size(); ++j) {
    const Coefficient alone{j, 1};
    limits.tighten({&alone, 1}, set.ball->centre[j] - set.ball->radius,
                   set.ball->centre[j] + set.ball->radius);
  }
  for (const Row& row : set.rows) limits.tighten(row.coefficients, row.lower, row.upper);
  for (const Constraint& constraint : position.owned) {
    const Row& row = constraint.row;
    if (!constraint.curve.empty()) continue;
    limits.tighten(row.coefficients, row.lower, row.upper);
    if (!row.coefficients.empty()) continue;
    for (const auto& [terms, constant] : constraint.norm)
      limits.tighten(terms, -row.upper - constant, row.upper - constant);
  }
  for (const HeldConstraint& held : position.shared) {
    if (!held.curve.empty()) continue;
    const double value = Row{held.coefficients}.dot(own);
    limits.tighten(held.coefficients, value - std::max(held.room_below, 0.0),
                   value + std::max(held.room_above, 0.0));
  }
  for (std::size_t j = 0; j < own.size(); ++j) {
    limits.lower[j] = std::max(set.lower[j], std::min(limits.lower[j], own[j]));
    limits.upper[j] = std::min(set.upper[j], std::max(limits.upper[j], own[j]));
  }
  return limits;
}

/// A cost that is undefined on a bound, as x log x is at 0, is read just inside it. Returns where it was
/// read.
Numbers gradient_inside(Cost& cost, const Position& position, Numbers& gradient) {
  Numbers x(position.x.begin(), position.x.end());
  cost.gradient(x, gradient);
  if (all_finite(gradient)) return x;
  const double margin = 1e-13 * std::max(1e-4, largest_entry(x));
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    const double low = position.set.lower[j] + margin, high = position.set.upper[j] - margin;
    double& action = x[position.first + j];
    if (low < high)
      action = std::clamp(std::clamp(action, low, high), action - 2 * margin, action + 2 * margin);
  }
  cost.gradient(x, gradient);
  return x;
}

/// Returns the sum of multiplier * slack.
double add_prices(const Position& position, Numbers& force) {
  double slack = 0;
  for (const HeldConstraint& held : position.shared) {
    if (held.multiplier == 0) continue;
    slack += std::abs(held.multiplier) * (held.multiplier > 0 ? held.room_above : held.room_below);
    for (const auto& [j, a] : held.coefficients) force[j] += held.multiplier * a;
    if (held.curve.empty()) continue;
    Curve curve(held.curve);
    for (const auto& [j, a] : curve.gradient(position.x)) {
      if (position.owns(j)) force[j - position.first] += held.multiplier * a;
    }
  }
  return slack;
}

class GainBound {
 public:
  GainBound(const Position& position, const Numbers& force, const MatrixEntries& hessian, double scale)
      : position_(position), force_(force), hessian_(hessian), scale_(scale), added_(force.size()) {
    double strongest = largest_entry(force) / scale;
    Numbers diagonal(force.size());
    for (const auto& [row, column, value] : hessian) diagonal[row] += row == column ? value : 0;
    if (strongest == 0) strongest = 1;
    const bool definite = definite_where_curved(hessian, force.size());
    for (std::size_t j = 0; j < force.size(); ++j) {
      if (!definite || diagonal[j] == 0) added_[j] = 1e-13 * std::max(strongest, diagonal[j]);
    }
  }

  /// Of -m over the own set within the limits. Infinite if they do not confine it, and NaN if they leave no
  /// point.
  double within(const Limits& limits) const {
    const auto own = position_.action();
    MatrixEntries metric = hessian_;
    for (std::uint32_t j = 0; j < own.size(); ++j) metric.push_back({j, j, added_[j]});
    OwnSet set = position_.set;
    set.lower = limits.lower;
    set.upper = limits.upper;
    Numbers best(own.size());
    LocalSolver solver(set, position_.owned);
    std::vector<std::int8_t> active;
    for (const double multiplier : position_.multipliers)
      active.push_back(static_cast<std::int8_t>(multiplier > 0 ? 1 : multiplier < 0 ? -1 : 0));
    solver.suggest(active);
    if (!solver.solve(metric, own, force_, best)) return not_known;
    const Numbers move = difference(best, own);
    double gain = -inner_product(force_, move);
    for (const auto& [row, column, value] : hessian_) gain -= move[row] * value * move[column] / 2;
    for (std::size_t j = 0; j < own.size(); ++j) {
      if (const double pull = added_[j] * move[j]; pull != 0) {
        const double room = (pull > 0 ? limits.upper : limits.lower)[j] - best[j];
        // A helper has no upper bound, but only ever takes the size of its kink.
        gain += position_.is_helper(j) ? std::abs(pull) * scale_ : pull * room;
      }
    }
    return gain;
  }

 private:
  const Position& position_;
  const Numbers& force_;
  const MatrixEntries& hessian_;
  double scale_;
  Numbers added_;  ///< The small diagonal term.
};

}  // namespace

Standing standing_at(Cost& cost, const Position& position) {
  Standing standing{cost.value(position.x)};
  if (!all_finite(position.x)) return standing;
  Numbers force(position.set.size());
  const Numbers read_at = gradient_inside(cost, position, force);
  if (!all_finite(force)) return standing;
  if (!std::isfinite(standing.cost)) standing.cost = cost.value(read_at);
  if (position.assumed) return standing;

  MatrixEntries hessian;
  if (cost.affine_gradient() && cost.jacobian(position.x, force.size(), hessian)) {
    hessian = own_block(hessian, position.first, force.size());
    if (!symmetric(hessian)) return standing;  // The gradient that was given belongs to no cost.
  } else {
    hessian.clear();
  }
  const double slack = add_prices(position, force), scale = std::max(1.0, largest_entry(position.x));
  const GainBound bound(position, force, hessian, scale);
  Limits limits = limits_of(position);
  double gain = bound.within(limits), radius = infinity;
  if (std::isnan(gain)) gain = bound.within(limits = {position.set.lower, position.set.upper});
  if (!std::isfinite(gain)) {
    radius = scale;
    for (std::size_t j = 0; j < force.size(); ++j) {
      if (position.is_helper(j)) continue;
      limits.lower[j] = std::max(limits.lower[j], position.action()[j] - radius);
      limits.upper[j] = std::min(limits.upper[j], position.action()[j] + radius);
    }
    gain = bound.within(limits);
  }
  if (std::isnan(gain + slack)) return standing;
  standing.gain_bound = std::max(0.0, gain + slack);
  standing.gain_radius = radius;
  return standing;
}

}  // namespace nashmesh
