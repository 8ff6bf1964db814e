#include "local/curved_constraint.h"

#include <cmath>

namespace nashmesh {
namespace {

/// The curvature across a cone is infinite at its apex. The model takes it this share of the reach away.
constexpr double apex_distance = 1e-8;

}  // namespace

CurvedConstraint::CurvedConstraint(const Constraint& constraint)
    : linear_(constraint.row.coefficients), upper_(constraint.row.upper), norm_(constraint.norm) {
  if (!constraint.curve.empty()) curve_.emplace(constraint.curve);
}

CurvedConstraint::CurvedConstraint(const Ball& ball) : upper_(ball.radius) {
  for (std::uint32_t j = 0; j < ball.centre.size(); ++j) norm_.push_back({{{j, 1}}, -ball.centre[j]});
}

bool CurvedConstraint::move_to(std::span<const double> z) {
  double extent = 1;
  size_ = std::abs(upper_);
  steepness_ = 0;
  const auto note = [&](std::span<const Coefficient> terms) {
    double sum = 0, size = 0;
    for (const auto& [j, a] : terms) {
      sum += a * z[j];
      size += std::abs(a * z[j]);
      steepness_ = std::max(steepness_, std::abs(a));
      extent = std::max(extent, std::abs(z[j]));
    }
    size_ = std::max(size_, size);
    return sum;
  };
  s_ = upper_ - note(linear_);
  if (curve_) {
    const double value = curve_->value(z);
    s_ -= value;
    size_ = std::max(size_, std::abs(value));
    const auto gradient = curve_->gradient(z);
    gradient_.assign(gradient.begin(), gradient.end());
    vertical_ =
        std::ranges::any_of(gradient, [](const Coefficient& term) { return !std::isfinite(term.value); });
    if (vertical_) std::ranges::for_each(gradient_, [](Coefficient& term) { term.value = 0; });
    note(gradient_);
  }
  v_.clear();
  for (const Affine& entry : norm_) v_.push_back(entry.constant + note(entry.coefficients));
  reach_ = std::max(length(v_), std::abs(s_));
  if (steepness_ == 0) steepness_ = reach_ > 0 ? reach_ / extent : 1;
  // At an apex or the origin, nothing at the point tells a length.
  const double least = 1e-3 * steepness_ * (curve_ ? 1 : extent);
  const bool ball = !curve_ && linear_.empty() && upper_ > 0;
  size_ = std::max({size_, reach_, ball ? 0 : least});
  reach_ = ball ? upper_ : std::max({reach_, least, curve_ ? 0.1 * size_ : 0});
  return std::isfinite(s_) && std::isfinite(size_) && !(vertical_ && length(v_) > s_);
}

CurvedConstraint::Spectrum CurvedConstraint::spectrum(std::span<const double> dual, double penalty) const {
  double squared = 0;
  for (std::size_t k = 0; k < v_.size(); ++k) squared += std::pow(dual[1 + k] + penalty * v_[k], 2);
  const double first = dual[0] - penalty * s_, size = std::sqrt(squared);
  return {size, first + size, first - size};
}

void CurvedConstraint::next_dual(std::span<const double> dual, double penalty, std::span<double> next) const {
  const auto [size, upper, lower] = spectrum(dual, penalty);
  const double share = lower >= 0 ? 1 : upper <= 0 ? 0 : upper / (2 * size);
  for (std::size_t k = 0; k < v_.size(); ++k) next[1 + k] = share * (dual[1 + k] + penalty * v_[k]);
  next[0] = (std::max(upper, 0.0) + std::max(lower, 0.0)) / 2;
}

double CurvedConstraint::slope(std::span<const double> dual, std::span<const double> move) const {
  const auto along_move = [&](std::span<const Coefficient> terms) {
    double sum = 0;
    for (const auto& [j, a] : terms) sum += a * move[j];
    return sum;
  };
  if (dual[0] == 0) return 0;
  if (vertical_) return infinity;
  double sum = dual[0] * (along_move(linear_) + along_move(gradient_));
  for (std::size_t k = 0; k < norm_.size(); ++k) sum += dual[1 + k] * along_move(norm_[k].coefficients);
  return sum;
}

void CurvedConstraint::start_model(std::span<const double> z, std::span<const double> dual, double penalty,
                                   double weight) {
  direction_.resize(v_.size());
  for (std::size_t k = 0; k < v_.size(); ++k) direction_[k] = dual[1 + k] + penalty * v_[k];
  if (const double size = length(direction_); size > 0) {
    for (double& entry : direction_) entry /= size;
  } else if (!direction_.empty()) {
    direction_[0] = 1;
  }
  double limit = upper_;
  hessian_.clear();
  if (curve_) {
    origin_.clear();
    tangent_ = gradient_;
    limit -= curve_->value(z);
    for (const auto& [j, a] : tangent_) {
      origin_.push_back(z[j]);
      limit += a * z[j];
    }
    // Where it is infinite, as for x^1.5 at zero, the tangent alone serves.
    if (weight > 0) curve_->add_hessian(z, weight, hessian_);
  }
  double constant = 0;
  for (std::size_t k = 0; k < norm_.size(); ++k) constant += direction_[k] * norm_[k].constant;
  cut_limits_ = {limit - constant, norm_.empty() ? infinity : limit + constant};
  if (vertical_) cut_limits_ = {infinity, infinity};
  across_ = stiffness_ = 0;
}

void CurvedConstraint::model_newton(std::span<const double> z, std::span<const double> dual) {
  const double penalty = (dual[0] > 0 ? dual[0] : 1) / reach_;
  start_model(z, dual, penalty, dual[0]);
  if (norm_.empty() || dual[0] == 0) return;
  // The length of v, as the point and the dual together tell it.
  const double radius = std::min(-spectrum(dual, penalty).lower / (2 * penalty), reach_);
  across_ = dual[0] / std::max(radius, apex_distance * reach_);
}

void CurvedConstraint::model_penalty(std::span<const double> z, std::span<const double> dual,
                                     double penalty) {
  const auto [size, upper, lower] = spectrum(dual, penalty);
  start_model(z, dual, penalty, (std::max(upper, 0.0) + std::max(lower, 0.0)) / 2);
  const double along_u = inner_product(direction_, dual.subspan(1));
  cut_limits_[0] -= (dual[0] + along_u) / penalty;
  cut_limits_[1] -= (dual[0] - along_u) / penalty;
  stiffness_ = norm_.empty() ? penalty : penalty / 2;
  if (!norm_.empty() && upper > 0) across_ = lower >= 0 ? penalty : penalty * upper / (2 * size);
  shift_.resize(v_.size());
  for (std::size_t k = 0; k < v_.size(); ++k) shift_[k] = dual[1 + k] / penalty;
}

void CurvedConstraint::add_variables(Polyhedron& set, MatrixEntries& metric) {
  first_variable_ = static_cast<std::uint32_t>(set.variables);
  const auto add = [&](bool free, double curvature) {
    const auto j = static_cast<std::uint32_t>(set.variables);
    set.add_variable(free ? -infinity : 0, free ? infinity : 0);
    if (free && curvature > 0) metric.push_back({j, j, curvature});
  };
  for (std::size_t k = 0; k < norm_.size(); ++k) add(across_ > 0, across_);
  add(across_ > 0, 0);
  for (const double limit : cut_limits_) add(stiffness_ > 0 && limit < infinity, stiffness_);
}

void CurvedConstraint::add_rows(Polyhedron& set) {
  first_row_ = static_cast<std::uint32_t>(set.constraints());
  const auto along_u = static_cast<std::uint32_t>(first_variable_ + norm_.size());
  auto& terms = set.coefficients;
  for (std::uint32_t k = 0; k < norm_.size(); ++k) {
    if (across_ == 0) {
      set.end_row(-infinity, infinity);
      continue;
    }
    terms.push_back({first_variable_ + k, -1});
    terms.push_back({along_u, -direction_[k]});
    const double limit = -norm_[k].constant - (stiffness_ > 0 ? shift_[k] : 0);
    set.add_row(norm_[k].coefficients, limit, limit);
  }
  for (std::uint32_t cut = 0; cut < 2; ++cut) {
    if (cut_limits_[cut] < infinity) {
      terms.insert(terms.end(), linear_.begin(), linear_.end());
      terms.insert(terms.end(), tangent_.begin(), tangent_.end());
      for (std::size_t k = 0; k < norm_.size(); ++k) {
        for (const auto& [j, a] : norm_[k].coefficients)
          terms.push_back({j, (cut == 0 ? a : -a) * direction_[k]});
      }
      terms.push_back({along_u + 1 + cut, -1});
    }
    set.end_row(-infinity, cut_limits_[cut]);
  }
}

void CurvedConstraint::read_dual(const ProgramSolution& solution, std::span<double> dual) const {
  const auto rows = std::span(solution.multipliers).subspan(first_row_);
  const double forward = rows[norm_.size()], backward = rows[norm_.size() + 1];
  dual[0] = forward + backward;
  for (std::size_t k = 0; k < norm_.size(); ++k) dual[1 + k] = (forward - backward) * direction_[k] + rows[k];
}

double CurvedConstraint::complementarity_error(std::span<const double> dual) const {
  if (dual[0] == 0) return largest_entry(dual) > 0 ? 1 : violation();
  Numbers next(dual.size());
  next_dual(dual, dual[0] / reach_, next);
  return std::max(violation(), largest_gap(next, dual) / dual[0] * reach_ / size_);
}

double CurvedConstraint::model_error(std::span<const double> z, std::span<const double> dual) const {
  return std::max(complementarity_error(dual), curve_ ? bending_error(z, dual[0]) : 0);
}

/// Compares the curve's force with the model's, also in the work that they do, which is free of units.
double CurvedConstraint::bending_error(std::span<const double> z, double multiplier) const {
  if (multiplier == 0 && hessian_.empty()) return 0;
  if (multiplier == 0 || vertical_) return 1;
  const auto variables = curve_->variables();
  const auto place = [&](std::uint32_t j) {
    return static_cast<std::size_t>(std::ranges::lower_bound(variables, j) - variables.begin());
  };
  Numbers misses(variables.size());
  for (const auto& [row, column, value] : hessian_)
    misses[place(row)] += value / multiplier * (z[column] - origin_[place(column)]);
  double error = 0;
  for (std::size_t k = 0; k < misses.size(); ++k) {
    const double miss = std::abs(misses[k] + tangent_[k].value - gradient_[k].value);
    error = std::max({error, miss / steepness_, miss * std::abs(z[variables[k]]) / size_});
  }
  return error;
}

}  // namespace nashmesh
