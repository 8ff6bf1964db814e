#include "methods/estimates/stiffness.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"

namespace nashmesh {
namespace {

/// Relative to the actions' scale. A shorter secant would measure rounding.
constexpr double shortest_probe = 1e-9;

/// The power 3/8. A square root would balance a Jacobian best, but lets two opposed players drift apart.
double balancing_root(double stiffness) {
  const double fourth_root = std::sqrt(std::sqrt(stiffness));
  return fourth_root * std::sqrt(fourth_root);
}

bool within(double factor, double a, double b) { return a <= factor * b && b <= factor * a; }

/// The cost along one own variable, in the direction of descent.
class Line {
 public:
  Line(PlayerView& view, const StepPoint& at, std::span<double> point, std::size_t k, double descent)
      : view_(view), at_(at), point_(point), k_(k), descent_(descent), gradient_(at.gradient.size()) {}

  /// The mean curvature on the way to where the slope vanishes under it and `rest`, if that is far from the
  /// tangent's. Near the pole of a logarithm or a root the tangent would freeze a variable that has far to
  /// go, and below an exponential it would overshoot.
  double curvature(double tangent, double rest) {
    const double slope = std::abs(descent_), room = this->room();
    const double least = shortest_probe * fine_scale_of(at_.x), step = slope / (tangent + rest);
    if (!(step > 0 && room > least)) return tangent;
    if (within(2, secant(std::min(std::max(step, least), room)) + rest, tangent + rest)) return tangent;
    double near = 1e-6 * std::min(step, room), far = std::min(slope / rest, room);
    const auto spent = [&](double move) { return (secant(move) + rest) * move > slope; };
    if (!spent(far)) return secant(far);
    while (far > 1.2 * near && near > 0) {
      const double middle = std::sqrt(near) * std::sqrt(far);
      (spent(middle) ? far : near) = middle;
    }
    return near > 0 && !within(2, near, step) ? std::max(0.0, slope / near - rest) : tangent;
  }

  /// Whether a pole holds the variable: its tangent allows no move to speak of, yet the slope outlasts
  /// `move`. The pole may lie in a sum, and then it inflates the whole row.
  bool frozen(double tangent, double others, double move) {
    const double slope = std::abs(descent_), weight = at_.weights[k_];
    return slope > 0 && move < room() && tangent * move > 4 * slope && tangent > 1e-6 * others &&
           (secant(move) + weight) * move <= slope * (1 + 1e-12);
  }

 private:
  double room() const {
    const OwnSet& set = view_.player().set;
    const double x = at_.x[view_.player().first + k_];
    return descent_ > 0 ? set.upper[k_] - x : x - set.lower[k_];
  }

  double secant(double move) {
    const std::size_t j = view_.player().first + k_;
    point_[j] += descent_ > 0 ? move : -move;
    view_.gradient(point_, gradient_);
    point_[j] = at_.x[j];
    const double change = std::abs(gradient_[k_] - at_.gradient[k_]);
    return std::isnan(change) ? infinity : change / move;
  }

  PlayerView& view_;
  const StepPoint& at_;
  std::span<double> point_;
  std::size_t k_;
  double descent_;
  Numbers gradient_;
};

/// The negative slope, projected on the player's own set.
Numbers descents_at(const PlayerView& view, const StepPoint& at, const Numbers& stiffness) {
  const auto own = view.player().block(at.x);
  Numbers sizes, target;
  for (std::size_t k = 0; k < own.size(); ++k) {
    sizes.push_back(1 / std::max(stiffness[k] + at.weights[k], 1e-100));
    target.push_back(own[k] - sizes[k] * at.slope[k]);
  }
  const OwnSet& set = view.player().set;
  Numbers descents = target;
  if (set.ball || !set.rows.empty()) set.project(descents, sizes);
  for (std::size_t k = 0; k < own.size(); ++k)
    descents[k] = descents[k] == target[k] ? -at.slope[k] : (descents[k] - own[k]) / sizes[k];
  return descents;
}

}  // namespace

Numbers stiffness_at(PlayerView& view, const StepPoint& at) {
  // Weighing each entry by its variable's last step size brings the scaled row sums toward 1.
  Numbers weights;
  for (const double last : at.before) weights.push_back(1 / balancing_root(last));
  auto sums = view.row_sums(at.x, at.gradient, weights);
  Numbers &own = sums.own, &others = sums.others;  // Clang 14 cannot capture a structured binding.
  const double scale = fine_scale_of(at.x);
  Numbers stiffness(own.size());
  const auto combine = [&](std::size_t k) {
    // Where a cost is nearly linear, the step is instead kept within reach of the actions' scale.
    const double slope = own[k] + others[k], linear = std::abs(at.gradient[k]) / scale;
    stiffness[k] = std::min(1e100, slope > 0 ? std::max(slope, linear / 100) : linear);
    if (stiffness[k] < 1e-100) stiffness[k] = 0;
  };
  for (std::size_t k = 0; k < own.size(); ++k) {
    own[k] /= weights[view.player().first + k];
    others[k] /= weights[view.player().first + k];
    combine(k);
  }
  if (view.affine()) return stiffness;
  const Numbers descents = descents_at(view, at, stiffness);
  Numbers point(at.x.begin(), at.x.end());
  // Above the tolerance, so that a frozen variable shows in the residual.
  const double least_move = std::max(1e-5 * scale, 2 * view.tolerance() * scale_of(at.x));
  for (std::size_t k = 0; k < own.size(); ++k) {
    const double rest = std::max(others[k] + at.weights[k], std::abs(descents[k]) / (100 * scale));
    Line line(view, at, point, k, descents[k]);
    const bool frozen = line.frozen(own[k], others[k], least_move);
    own[k] = line.curvature(own[k], rest);
    combine(k);
    if (frozen) stiffness[k] = std::min(stiffness[k], std::abs(descents[k]) / least_move);
  }
  return stiffness;
}

double checked_residual(PlayerView& view, std::span<const double> x, std::span<const double> slope,
                        std::span<const double> stiffness) {
  const double residual = view.residual(x, slope, stiffness);
  if (view.affine() || residual > std::max(view.tolerance(), 1e-6) * scale_of(x)) return residual;
  Numbers gradient(slope.size());
  const auto read_at = view.gradient_near(x, gradient);
  Numbers local = stiffness_at(view, {read_at, gradient, slope, Numbers(slope.size()), Numbers(x.size(), 1)});
  for (std::size_t k = 0; k < local.size(); ++k)
    local[k] = local[k] > 0 ? std::min(local[k], stiffness[k]) : stiffness[k];
  return view.residual(x, slope, local);
}

}  // namespace nashmesh
