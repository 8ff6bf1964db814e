// A bound on what a player gains by moving alone from x to any y in its own set that keeps the shared rows.
// With q = gradient + A'(multipliers) and a cost of curvature at least c, convexity gives
//   gain <= q'(x - y) - c/2 |y - x|^2 + the sum over its rows of multiplier * slack.
#include <algorithm>
#include <cmath>

#include "base/numbers.h"
#include "methods/common/measures.h"
#include "methods/common/player_view.h"

namespace nashmesh {
namespace {

/// Bounds on the player's variables.
struct Limits {
  Numbers lower, upper;

  /// Uses low <= the sum of the terms <= high, where variables count from `first`.
  void tighten(std::span<const Coefficient> terms, std::size_t first, double low, double high) {
    limit_above(terms, first, 1, high);
    limit_above(terms, first, -1, -low);
  }

 private:
  void limit_above(std::span<const Coefficient> terms, std::size_t first, double sign, double most) {
    const auto least = [&](const Coefficient& term) {
      const double a = sign * term.value;
      return a * (a > 0 ? lower : upper)[term.variable - first];
    };
    double sum = 0;
    for (const Coefficient& term : terms) sum += least(term);
    if (!std::isfinite(sum) && terms.size() > 1) return;
    for (const Coefficient& term : terms) {
      const std::size_t j = term.variable - first;
      const double limit = (most - (terms.size() > 1 ? sum - least(term) : 0)) / (sign * term.value);
      if (sign * term.value > 0) {
        upper[j] = std::min(upper[j], limit);
      } else {
        lower[j] = std::max(lower[j], limit);
      }
    }
  }
};

Limits limits_of(const PlayerView& view, std::span<const double> x) {
  const OwnSet& set = view.player().set;
  Limits limits{set.lower, set.upper};
  for (std::size_t j = 0; set.ball && j < set.size(); ++j) {
    limits.lower[j] = std::max(limits.lower[j], set.ball->centre[j] - set.ball->radius);
    limits.upper[j] = std::min(limits.upper[j], set.ball->centre[j] + set.ball->radius);
  }
  for (const Row& row : set.rows) limits.tighten(row.coefficients, 0, row.lower, row.upper);
  for (const auto& share : view.shares()) {
    double others = share.row->dot(x);
    for (const auto& [j, a] : share.own) others -= a * x[j];
    limits.tighten(share.own, view.player().first, share.row->lower - others, share.row->upper - others);
  }
  return limits;
}

/// Whether the Cholesky factor of matrix - shift * identity exists.
bool exceeds(Numbers matrix, std::size_t size, double shift) {
  const auto row = [&](std::size_t i, std::size_t count) {
    return std::span(matrix).subspan(i * size, count);
  };
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      matrix[i * size + j] =
          (matrix[i * size + j] - inner_product(row(i, j), row(j, j))) / matrix[j * size + j];
    }
    const double pivot = matrix[i * size + i] - shift - inner_product(row(i, i), row(i, i));
    if (!(pivot > 0)) return false;
    matrix[i * size + i] = std::sqrt(pivot);
  }
  return true;
}

/// A curvature that a quadratic cost has in every direction of the player's own variables, or 0.
double least_curvature(Cost& cost, const Player& player, std::span<const double> x) {
  const std::size_t size = player.size();
  if (!cost.affine_gradient() || size > 300) return 0;
  Numbers row(x.size()), hessian;
  double shift = infinity;
  for (std::size_t k = 0; k < size; ++k) {
    if (!cost.jacobian_row(x, k, row)) return 0;
    const auto own = player.block(row);
    hessian.insert(hessian.end(), own.begin(), own.end());
    shift = std::min(shift, 0.999 * own[k]);
  }
  for (; shift > 1e-10 * largest_entry(hessian); shift /= 4) {
    if (exceeds(hessian, size, shift)) return shift;
  }
  return 0;
}

Numbers stepped(const OwnSet& set, std::span<const double> own, const Numbers& force, double step) {
  Numbers point(own.begin(), own.end());
  add_scaled(point, -step, force);
  set.project(point);
  return point;
}

/// The exact maximum of q'(x - y) - c/2 |y - x|^2 over the own set.
double curved_gain(const OwnSet& set, std::span<const double> own, const Numbers& force, double curvature) {
  Numbers move = stepped(set, own, force, 1 / curvature);
  add_scaled(move, -1, own);
  return -inner_product(force, move) - curvature / 2 * inner_product(move, move);
}

/// With p the projection of x - step * q, any y in the own set has
/// q'(x - y) <= q'(x - p) + (x - p)'(p - y)/step.
double flat_gain(const OwnSet& set, std::span<const double> own, const Numbers& force, const Limits& limits) {
  if (largest_entry(force) == 0) return 0;
  double best = infinity;
  for (const double share : {1e-3, 1.0, 1e3}) {
    const double step = share * scale_of(own) / largest_entry(force);
    const Numbers point = stepped(set, own, force, step);
    double gain = 0;
    for (std::size_t j = 0; j < own.size(); ++j) {
      const double back = own[j] - point[j];
      if (back != 0)
        gain += back * (force[j] + (point[j] - (back > 0 ? limits.lower : limits.upper)[j]) / step);
    }
    best = std::min(best, gain);
  }
  return best;
}

}  // namespace

Standing PlayerView::standing(std::span<const double> x, std::span<const double> multipliers) {
  Standing standing{cost_.value(x)};
  Numbers force(player_.size());
  const auto read_at = gradient_near(x, force);
  if (!all_finite(x) || read_at.empty()) return standing;
  if (!std::isfinite(standing.cost)) standing.cost = cost_.value(read_at);
  add_prices(multipliers, force);
  double slack = 0;
  for (const Share& share : shares_) {
    const double multiplier = multipliers[share.index];
    if (multiplier == 0) continue;
    slack += multiplier * ((multiplier > 0 ? share.row->upper : share.row->lower) - share.row->dot(x));
  }
  const auto own = player_.block(x);
  Limits limits = limits_of(*this, x);
  double gain = flat_gain(player_.set, own, force, limits);
  const double curvature = least_curvature(cost_, player_, x);
  if (curvature > 0) gain = std::min(gain, curved_gain(player_.set, own, force, curvature));
  standing.gain_radius = gain < infinity ? infinity : scale_of(x);
  if (gain == infinity) {
    for (std::size_t j = 0; j < own.size(); ++j) {
      limits.lower[j] = std::max(limits.lower[j], own[j] - standing.gain_radius);
      limits.upper[j] = std::min(limits.upper[j], own[j] + standing.gain_radius);
    }
    gain = flat_gain(player_.set, own, force, limits);
  }
  standing.gain_bound = std::max(0.0, gain + slack);
  return standing;
}

}  // namespace nashmesh
