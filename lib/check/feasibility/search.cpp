// Minimises the squared violations over the box, by accelerated projected gradients with restarts. A step
// costs one pass over the coefficients. Violations that cannot be lowered are the multipliers of Farkas's
// lemma.
#include "check/feasibility/search.h"

#include <algorithm>
#include <cmath>

namespace nashmesh::check {
namespace {

constexpr int balancing_passes = 20;

double distance_from_centre(const PlacedBall& placed, const Vector& x) {
  double squares = 0;
  for (std::size_t j = 0; j < placed.ball.centre.size(); ++j) {
    const double offset = x[placed.first + j] - placed.ball.centre[j];
    squares += offset * offset;
  }
  return std::sqrt(squares);
}

/// Scales for the variables that bring the geometric mean of each row and column near 1, whatever their
/// units.
Vector balancing_scales(const ConstraintSet& constraints) {
  SparseMatrix logarithms;
  Vector count(constraints.size()), scale(constraints.size());
  for (const auto& row : constraints.rows) {
    // A coefficient that is only the rounding of a zero would pull the means far off.
    const double least = 1e-14 * norm_bound(std::span(&row.coefficients, 1));
    auto& line = logarithms.emplace_back();
    for (const auto& [j, value] : row.coefficients) {
      if (std::abs(value) <= least) continue;
      line.push_back({j, std::log(std::abs(value))});
      ++count[j];
    }
  }
  for (int pass = 0; pass < balancing_passes; ++pass) {
    Vector change(constraints.size());
    for (const auto& line : logarithms) {
      double mean = 0;
      for (const auto& [j, value] : line) mean += value + scale[j];
      mean /= static_cast<double>(line.size());
      for (const auto& [j, value] : line) change[j] += mean - value - scale[j];
    }
    for (std::size_t j = 0; j < scale.size(); ++j) scale[j] += change[j] / std::max(count[j], 1.0);
  }
  for (double& entry : scale) entry = std::exp(entry);
  return scale;
}

class Violation {
 public:
  explicit Violation(const ConstraintSet& constraints)
      : constraints_(constraints), hessian_bound_(constraints.size()) {
    const Vector scale = balancing_scales(constraints);
    for (const auto& row : constraints.rows) {
      double squares = 0, sum = 0;
      for (const auto& [j, value] : row.coefficients) {
        squares += value * scale[j] * value * scale[j];
        sum += std::abs(value) * scale[j];
      }
      row_weights_.push_back(squares > 0 ? 1 / squares : 1);
      for (const auto& [j, value] : row.coefficients)
        hessian_bound_[j] += std::abs(value) * sum / squares / scale[j];
    }
    for (const auto& [first, ball] : constraints.balls) {
      const auto scales = std::span(scale).subspan(first, ball.centre.size());
      const double largest = *std::max_element(scales.begin(), scales.end());
      ball_weights_.push_back(1 / (largest * largest));
      for (std::size_t j = 0; j < scales.size(); ++j) hessian_bound_[first + j] += ball_weights_.back();
    }
  }

  /// A diagonal bound on the Hessian.
  const Vector& hessian_bound() const { return hessian_bound_; }

  void gradient(const Vector& x, Vector& result) const {
    std::fill(result.begin(), result.end(), 0);
    for (std::size_t k = 0; k < row_weights_.size(); ++k) {
      const Row& row = constraints_.rows[k];
      const double excess = row.excess(row.dot(x));
      if (excess != 0) add_scaled(result, row_weights_[k] * excess, row.coefficients);
    }
    for (std::size_t k = 0; k < ball_weights_.size(); ++k) {
      const auto& [first, ball] = constraints_.balls[k];
      const double distance = distance_from_centre(constraints_.balls[k], x);
      if (distance <= ball.radius) continue;
      const double factor = ball_weights_[k] * (1 - ball.radius / distance);
      for (std::size_t j = 0; j < ball.centre.size(); ++j)
        result[first + j] += factor * (x[first + j] - ball.centre[j]);
    }
  }

  /// The share of the violation at `x` that, by convexity, no point of the box can undo. Any share above zero
  /// is a proof.
  double proven_share(const Vector& x, Certificate& certificate) const {
    Vector slope(x.size()), terms(x.size()), rounding(x.size());
    gradient(x, slope);
    certificate = {Vector(row_weights_.size()), Vector(ball_weights_.size()), Vector(x.size())};
    for (std::size_t k = 0; k < row_weights_.size(); ++k) {
      const Row& row = constraints_.rows[k];
      const double excess = row.excess(row.dot(x));
      if (excess == 0) continue;
      certificate.rows[k] = excess * std::sqrt(row_weights_[k]);
      const double noise = 1e-15 * terms_size(row, x, constraints_.unit);
      for (const auto& [j, value] : row.coefficients) {
        terms[j] += std::abs(value * excess) * row_weights_[k];
        rounding[j] += std::abs(value) * noise * row_weights_[k];
      }
    }
    for (std::size_t k = 0; k < ball_weights_.size(); ++k) {
      const auto& [first, ball] = constraints_.balls[k];
      const double excess = std::max(0.0, distance_from_centre(constraints_.balls[k], x) - ball.radius);
      certificate.balls[k] = excess * std::sqrt(ball_weights_[k]);
      for (std::size_t j = 0; j < ball.centre.size(); ++j) terms[first + j] += excess * ball_weights_[k];
    }
    const double total = inner_product(certificate.rows, certificate.rows) +
                         inner_product(certificate.balls, certificate.balls);
    double undone = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      // Rounding excuses a slope only if the violations stand well clear of it.
      const double excused = std::min(rounding[j], 1e-6 * std::sqrt(total * hessian_bound_[j]));
      if (std::abs(slope[j]) <= 1e-9 * terms[j] + excused) continue;
      const double room = slope[j] > 0 ? x[j] - constraints_.lower[j] : constraints_.upper[j] - x[j];
      undone += std::abs(slope[j]) * room;
      // A variable that only negligible violations depend on takes no part.
      if (room == 0 && terms[j] * terms[j] > 1e-12 * total * hessian_bound_[j])
        certificate.bounds[j] = -slope[j] / terms[j];
    }
    return total > 0 ? 1 - undone / total : 0;
  }

 private:
  const ConstraintSet& constraints_;
  Vector row_weights_, ball_weights_, hessian_bound_;
};

Certificate normalised(Certificate certificate) {
  double largest = 0;
  for (const Vector* weights : {&certificate.rows, &certificate.balls}) {
    for (const double weight : *weights) largest = std::max(largest, std::abs(weight));
  }
  for (Vector* weights : {&certificate.rows, &certificate.balls}) {
    for (double& weight : *weights) weight /= largest;
  }
  return certificate;
}

class Descent {
 public:
  Descent(const ConstraintSet& constraints, Vector start)
      : constraints_(constraints), violation_(constraints), x_(std::move(start)), slope_(x_.size()) {
    for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = into_box(j, x_[j]);
    ahead_ = next_ = x_;
  }

  const Vector& point() const { return x_; }
  double proven_share(Certificate& certificate) const { return violation_.proven_share(x_, certificate); }

  void step() {
    violation_.gradient(ahead_, slope_);
    double uphill = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const double hessian_bound = violation_.hessian_bound()[j];
      if (hessian_bound > 0) next_[j] = into_box(j, ahead_[j] - slope_[j] / hessian_bound);
      uphill += hessian_bound * (ahead_[j] - next_[j]) * (next_[j] - x_[j]);
    }
    run_ = uphill > 0 ? 0 : run_ + 1;
    const double momentum = run_ / (run_ + 3);
    for (std::size_t j = 0; j < x_.size(); ++j) ahead_[j] = next_[j] + momentum * (next_[j] - x_[j]);
    x_ = next_;
  }

 private:
  double into_box(std::size_t j, double value) const {
    return std::min(std::max(value, constraints_.lower[j]), constraints_.upper[j]);
  }

  const ConstraintSet& constraints_;
  Violation violation_;
  Vector x_, slope_, ahead_, next_;
  double run_ = 0;  ///< Steps since the last restart.
};

}  // namespace

double terms_size(const Row& row, const Vector& x, const Vector& unit) {
  double size = 0;
  for (const auto& [j, value] : row.coefficients)
    size += std::abs(value) * std::max(std::abs(x[j]), unit[j] / 1000);
  return size;
}

double ConstraintSet::step_work() const {
  double work = 2.0 * static_cast<double>(size()) + 10;
  for (const auto& row : rows) work += static_cast<double>(row.coefficients.size() + 1);
  return work;
}

bool ConstraintSet::met_by(const Vector& x, double slack) const {
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!(lower[j] <= x[j] && x[j] <= upper[j])) return false;
  }
  const auto row_met = [&](const Row& row) {
    return std::abs(row.excess(row.dot(x))) <= slack * terms_size(row, x, unit);
  };
  const auto ball_met = [&](const PlacedBall& placed) {
    const auto& [centre, radius] = placed.ball;
    return distance_from_centre(placed, x) - radius <= slack * (radius + length(centre) + unit[placed.first]);
  };
  return std::all_of(rows.begin(), rows.end(), row_met) && std::all_of(balls.begin(), balls.end(), ball_met);
}

SearchResult search(const ConstraintSet& aim, const ConstraintSet& enough, Vector start, double& work) {
  constexpr int steps_between_looks = 10, most_looks = 20'000;
  const double per_step = aim.step_work();
  Descent descent(aim, std::move(start));
  work -= per_step * balancing_passes;
  SearchResult result;
  Certificate certificate;
  for (int look = 0; look < most_looks; ++look) {
    work -= per_step * (steps_between_looks + 3);
    if (enough.met_by(descent.point())) return {descent.point(), {}};
    const double share = descent.proven_share(certificate);
    if (share > 0.5) {
      if (enough.met_by(descent.point(), rounding_slack)) return {descent.point(), {}};
      result.certificate = normalised(certificate);
    }
    // Going on past the first proof clears the weights of the constraints that take no part.
    if (share > 1 - 1e-6 || work < 0) break;
    for (int step = 0; step < steps_between_looks; ++step) descent.step();
  }
  return result;
}

}  // namespace nashmesh::check
