#include "local/face.h"

#include <algorithm>

namespace nashmesh {
namespace {

/// Rows that agree to this many digits are taken to be dependent.
constexpr double dependent_within = 1e-11;

}  // namespace

void Face::prepare(std::span<const MatrixEntry> matrix, const Polyhedron& set) {
  matrix_ = matrix;
  set_ = &set;
  stiffness_.assign(set.variables, 0);
  sums_.assign(set.variables, 0);
  for (const auto& [row, column, value] : matrix) {
    if (row == column) {
      stiffness_[row] += value;
    } else {
      sums_[row] = std::max(sums_[row], std::abs(value));
    }
  }
  double weakest = infinity;
  for (std::size_t j = 0; j < set.variables; ++j) {
    stiffness_[j] = stiffness_[j] == 0 ? sums_[j] : std::abs(stiffness_[j]);
    if (stiffness_[j] > 0) weakest = std::min(weakest, stiffness_[j]);
  }
  variable_scales_.resize(set.variables);
  for (std::size_t j = 0; j < set.variables; ++j) {
    if (stiffness_[j] == 0) stiffness_[j] = weakest < infinity ? weakest : 1;
    variable_scales_[j] = 1 / std::sqrt(stiffness_[j]);
  }
}

std::size_t Face::hold(const Sides& sides) {
  free_.clear();
  rows_.clear();
  scales_.clear();
  places_.assign(set_->variables, held);
  for (std::uint32_t k = 0; k < sides.size(); ++k) {
    if (k >= set_->variables) {
      if (sides[k] != 0) rows_.push_back(k);
    } else if (sides[k] == 0) {
      places_[k] = static_cast<std::uint32_t>(free_.size());
      free_.push_back(k);
      scales_.push_back(variable_scales_[k]);
    }
  }
  reduced_.reset(rows_.size(), free_.size());
  for (std::uint32_t i = 0; i < rows_.size(); ++i) {
    for (const auto& [j, value] : set_->row(rows_[i])) {
      if (places_[j] != held) reduced_.add(i, places_[j], value);
    }
  }
  reduced_.factor(scales_, dependent_within);
  return reduced_.zero_rows().size();
}

void Face::dependence(std::size_t which, std::vector<Coefficient>& weights) {
  reduced_.combination(reduced_.zero_rows()[which], weights_);
  weights.clear();
  sums_.assign(set_->variables, 0);
  terms_.assign(set_->variables, 0);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (weights_[i] == 0) continue;
    weights.push_back({rows_[i], weights_[i]});
    for (const auto& [j, value] : set_->row(rows_[i])) {
      sums_[j] += weights_[i] * value;
      terms_[j] += std::abs(weights_[i] * value);
    }
  }
  for (std::uint32_t j = 0; j < set_->variables; ++j) {
    if (places_[j] == held && std::abs(sums_[j]) > dependent_within * terms_[j])
      weights.push_back({j, -sums_[j]});
  }
}

bool Face::factor() {
  const auto free = static_cast<std::uint32_t>(free_.size());
  const std::size_t size = free + rows_.size();
  system_.reset(size, size);
  scales_.resize(size);
  for (const auto& [row, column, value] : matrix_) {
    if (places_[row] != held && places_[column] != held) system_.add(places_[row], places_[column], value);
  }
  for (const auto& pivot : reduced_.pivots()) {
    double largest = 0;
    const auto add = [&](std::uint32_t column, double value) {
      system_.add(free + pivot.row, column, value);
      system_.add(column, free + pivot.row, value);
      largest = std::max(largest, std::abs(value) * scales_[column]);
    };
    add(pivot.column, pivot.value);
    for (const auto& [column, value] : reduced_.rest_of(pivot)) add(column, value);
    scales_[free + pivot.row] = 1 / largest;
  }
  for (const auto row : reduced_.zero_rows()) {
    system_.add(free + row, free + row, 1);
    scales_[free + row] = 1;
  }
  system_.factor(scales_, 0);
  return system_.zero_rows().empty();
}

void Face::solve(std::vector<double>& right, std::vector<double>& solution) const {
  solution.resize(right.size());
  const auto of_rows = std::span(right).subspan(free_.size());
  reduced_.eliminate(of_rows);
  for (const auto row : reduced_.zero_rows()) of_rows[row] = {};
  system_.solve(std::span(right), std::span(solution));
  reduced_.eliminate_transposed(std::span(solution).subspan(free_.size()));
}

// Where the metric is weak, the point hangs on the last digits of a sum of forces. So the residuals are kept
// with twice the digits, and each step is taken off them exactly.
bool Face::minimise(const Quadratic& quadratic, const Sides& sides, Numbers& point, Numbers& multipliers) {
  constexpr int most_steps = 12;
  constexpr double settled = 1e-13, usable = 1e-9;
  const std::size_t variables = set_->variables, free = free_.size();
  point.resize(variables);
  for (std::size_t j = 0; j < variables; ++j) point[j] = sides[j] == 0 ? 0 : set_->limit(j, sides[j]);
  multipliers.assign(sides.size(), 0);
  start_residuals(quadratic, sides, point);
  right_.resize(free + rows_.size());
  // Even those digits end somewhere, which matters when the answer is zero.
  double move = 0, floor = 0;
  for (const auto j : free_) floor = std::max(floor, 1e-28 * std::abs(residuals_[j].value()) / stiffness_[j]);
  for (int steps = 0; steps < most_steps; ++steps) {
    for (std::size_t k = 0; k < right_.size(); ++k)
      right_[k] = -residuals_[k < free ? free_[k] : variables + k - free].value();
    solve(right_, step_);
    for (std::size_t k = 0; k < free; ++k) point[free_[k]] += step_[k];
    for (std::size_t i = 0; i < rows_.size(); ++i) multipliers[rows_[i]] += step_[free + i];
    update_residuals();
    move = largest_entry(std::span(step_).first(free));
    if (steps == 0) floor = std::max(floor, 1e-28 * move);
    if (steps > 0 && move <= settled * largest_entry(point) + floor) break;
  }
  for (std::size_t j = 0; j < variables; ++j) {
    if (sides[j] != 0) multipliers[j] = -residuals_[j].value();
  }
  noise_ = 1e-4 * move + 1e-3 * floor;
  return move <= usable * largest_entry(point) + floor && all_finite(point) && all_finite(multipliers);
}

void Face::start_residuals(const Quadratic& quadratic, const Sides& sides, const Numbers& point) {
  residuals_.assign(set_->variables + rows_.size(), {});
  for (std::size_t j = 0; j < set_->variables; ++j) residuals_[j].add(quadratic.force[j]);
  for (const auto& [row, column, value] : matrix_) {
    if (point[column] != 0) residuals_[row].add(value, point[column]);
    residuals_[row].add(-value, quadratic.centre[column]);
  }
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    ExactSum& excess = residuals_[set_->variables + i];
    excess.add(-set_->limit(rows_[i], sides[rows_[i]]));
    for (const auto& [j, value] : set_->row(rows_[i])) {
      if (point[j] != 0) excess.add(value, point[j]);
    }
  }
}

void Face::update_residuals() {
  for (const auto& [row, column, value] : matrix_) {
    if (places_[column] != held) residuals_[row].add(value, step_[places_[column]]);
  }
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    for (const auto& [j, value] : set_->row(rows_[i])) {
      residuals_[j].add(value, step_[free_.size() + i]);
      if (places_[j] != held) residuals_[set_->variables + i].add(value, step_[places_[j]]);
    }
  }
}

}  // namespace nashmesh
