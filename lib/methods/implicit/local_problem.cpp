#include "methods/implicit/local_problem.h"

#include <algorithm>
#include <cmath>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

class LocalNewton {
 public:
  LocalNewton(const LocalProblem& problem, OwnCost& cost, LocalSolver& solver, std::span<double> x)
      : problem_(problem),
        cost_(cost),
        solver_(solver),
        size_(problem.trial.size()),
        x_(x),
        ahead_(x.begin(), x.end()),
        force_(size_),
        force_ahead_(size_),
        answer_(size_),
        error_(size_) {}

  std::optional<Numbers> solve() {
    if (!force_at(x_, force_)) return std::nullopt;
    for (int iteration = 1;; ++iteration) {
      if (!cost_.differentiate(x_, problem_.multipliers) || !minimise_model()) return std::nullopt;
      double share = 1;
      const bool defined = look_ahead(share);
      const bool last = cost_.affine() || iteration == tuning::most_local_iterations;
      if (defined && (last || accurate())) break;
      if (last) return std::nullopt;
      // Below an exponential, or on the way to a pole, the model's minimum lies far past the cost's.
      bool passed = defined && descends(share);
      for (int halving = 0; !passed && halving < tuning::most_local_halvings; ++halving) {
        share /= 2;
        passed = look_ahead(share) && descends(share);
      }
      if (!passed && !look_ahead(share)) return std::nullopt;
      std::copy_n(ahead_.begin(), size_, x_.begin());
      force_ = force_ahead_;
    }
    std::copy_n(ahead_.begin(), size_, x_.begin());
    return error_;
  }

 private:
  bool force_at(std::span<const double> x, std::span<double> force) {
    if (!cost_.force(x, problem_.multipliers, force)) return false;
    problem_.springs.add_to(x, force);
    for (std::size_t j = 0; j < size_; ++j)
      force[j] += problem_.bounds.stabiliser[j] * (x[j] - problem_.trial[j]);
    return true;
  }

  bool minimise_model() {
    Numbers diagonal = problem_.springs.total_weights(size_);
    add_scaled(diagonal, 1, problem_.bounds.stabiliser);
    if (problem_.convex && minimise_with(diagonal)) return true;
    // A dominant diagonal makes any curvature convex.
    Numbers deficit(size_);
    for (const auto& [j, k, value] : symmetric_part(cost_.derivatives().own, deficit))
      deficit[j] += j == k ? -value : std::abs(value);
    for (std::size_t j = 0; j < size_; ++j) diagonal[j] += 2 * std::max(0.0, deficit[j]);
    return minimise_with(diagonal);
  }

  /// The solver knows the own set itself, so the point is stretched from the origin by 1/theta.
  bool minimise_with(const Numbers& diagonal) {
    metric_ = symmetric_part(cost_.derivatives().own, diagonal);
    const double theta = problem_.theta;
    if (theta == 1) return solver_.solve(metric_, x_.first(size_), force_, answer_);
    Numbers force = force_;
    for (double& entry : force) entry /= theta;
    if (!solver_.solve(metric_, along(problem_.origin, x_.first(size_), 1 / theta), force, answer_))
      return false;
    answer_ = along(problem_.origin, answer_, theta);
    return true;
  }

  /// Reads the force a share of the way to the model's minimum, and how far the model is off there.
  bool look_ahead(double share) {
    move_ = difference(answer_, x_.first(size_));
    for (std::size_t j = 0; j < size_; ++j) ahead_[j] = share == 1 ? answer_[j] : x_[j] + share * move_[j];
    if (!force_at(ahead_, force_ahead_)) return false;
    error_ = difference(force_ahead_, force_);
    curvature_ = 0;
    for (const auto& [j, k, value] : metric_) {
      error_[j] -= value * (ahead_[k] - x_[k]);
      curvature_ += move_[j] * value * move_[k];
    }
    return true;
  }

  bool accurate() const {
    double error = 0, residual = 0;
    for (std::size_t j = 0; j < size_; ++j) {
      const double root = std::sqrt(problem_.bounds.lipschitz[j]);
      if (std::abs(error_[j]) > problem_.bounds.rounding[j])
        error = std::max(error, std::abs(error_[j]) / root);
      residual =
          std::max(residual, problem_.bounds.stabiliser[j] * std::abs(ahead_[j] - problem_.trial[j]) / root);
    }
    return error <= tuning::local_accuracy * residual ||
           largest_entry(move_) <=
               4 * tuning::unit_roundoff * std::abs(x_[widest_gap(answer_, x_.first(size_))]);
  }

  /// Whether the cost still falls at the point ahead, or rises only a little. The second form leaves out the
  /// constraints' forces, whose rounding would swamp the first near the answer.
  bool descends(double share) const {
    return inner_product(move_, force_ahead_) <= 0 ||
           inner_product(move_, error_) <= (1 - share / 2) * curvature_;
  }

  const LocalProblem& problem_;
  OwnCost& cost_;
  LocalSolver& solver_;
  std::size_t size_;
  std::span<double> x_;
  Numbers ahead_, force_, force_ahead_, answer_, move_, error_;
  MatrixEntries metric_;
  double curvature_ = 0;  ///< Of the model, along the whole move.
};

}  // namespace

Numbers Springs::total_weights(std::size_t size) const {
  Numbers total(size);
  for (const Spring& spring : all) add_scaled(total, 1, spring.weights);
  return total;
}

void Springs::add_to(std::span<const double> x, std::span<double> force) const {
  for (const auto& [weights, centre] : all) {
    for (std::size_t j = 0; j < force.size(); ++j) force[j] += weights[j] * (x[j] - centre[j]);
  }
}

std::optional<Numbers> solve_locally(const LocalProblem& problem, OwnCost& cost, LocalSolver& solver,
                                     std::span<double> x) {
  return LocalNewton(problem, cost, solver, x).solve();
}

}  // namespace nashmesh::implicit
