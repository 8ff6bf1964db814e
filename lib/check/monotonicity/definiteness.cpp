// The ways in which a QuadraticForm is proved positive definite, or shown not to be.
#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "check/algebra.h"
#include "check/monotonicity/quadratic_form.h"

namespace nashmesh::check {
namespace {

constexpr double factorising_work = 1e9;
/// Of a row's square. A larger one would bring its rounding errors up to the allowance for arithmetic.
constexpr double row_weight = 1e3;
/// The square of a longer row would fill the matrix, so that row borders it instead.
constexpr std::size_t longest_squared_row = 16;

SparseVector placed(std::span<const double> values, const Indices& variables = {}) {
  SparseVector result;
  for (std::uint32_t i = 0; i < values.size(); ++i) {
    if (values[i] != 0) result.push_back({variables.empty() ? i : variables[i], values[i]});
  }
  return result;
}

void add_square(MatrixEntries& matrix, double weight, const SparseVector& row) {
  for (const auto& [i, a] : row) {
    for (const auto& [j, b] : row) matrix.push_back({i, j, weight * a * b});
  }
}

/// A form that is negative with half of the shift is negative beyond doubt.
Vector half_of(Vector shift) {
  for (double& entry : shift) entry /= 2;
  return shift;
}

}  // namespace

SparseVector QuadraticForm::negative_pair(const Vector& shift) const {
  if (!added_.empty()) return {};
  Vector diagonal = shift;
  for (std::uint32_t i = 0; i < size(); ++i) {
    for (const auto& [j, entry] : form_[i]) diagonal[i] += j == i ? entry : 0;
    if (diagonal[i] < 0) return {{i, 1}};
  }
  for (std::uint32_t i = 0; i < size(); ++i) {
    for (const auto& [j, entry] : form_[i]) {
      if (j <= i || entry * entry <= diagonal[i] * diagonal[j]) continue;
      const double half_gap = (diagonal[j] - diagonal[i]) / 2;
      return {{i, half_gap + std::hypot(half_gap, entry)}, {j, -entry}};
    }
  }
  return {};
}

/// In the user's units, in which a Laplacian is dominant.
bool QuadraticForm::dominant(const Vector& shift) const {
  Vector lead = shift;
  for (const SparseVector& sum : taken_) {
    double total = 0;
    for (const auto& [j, value] : sum) total += std::abs(value) / scale_[j];
    for (const auto& [j, value] : sum) lead[j] -= std::abs(value) * scale_[j] * total;
  }
  for (std::size_t i = 0; i < size(); ++i) {
    for (const auto& [j, entry] : form_[i])
      lead[i] += j == i ? entry : -std::abs(entry) * scale_[i] / scale_[j];
    if (!(lead[i] > 0)) return false;
  }
  return true;
}

/// S + PP' - MM' is positive definite exactly when the bordered matrix [S P M; P' -I 0; M' 0 I] has one
/// negative eigenvalue for each column of P.
QuadraticForm::Attempt QuadraticForm::attempt(const Vector& shift, const SparseMatrix& rows,
                                              bool wants_direction) const {
  if (dominant(shift)) return {true};
  MatrixEntries matrix;
  auto order = static_cast<std::uint32_t>(size());
  for (std::uint32_t i = 0; i < order; ++i) {
    for (const auto& [j, entry] : form_[i]) {
      if (j <= i) matrix.push_back({i, j, entry});
    }
    matrix.push_back({i, i, shift[i]});
  }
  const auto border = [&](const SparseVector& sum, double weight) {
    for (const auto& [j, entry] : sum) matrix.push_back({order, j, entry});
    matrix.push_back({order, order, -1 / weight});
    ++order;
  };
  for (const SparseVector& sum : taken_) border(sum, -1);
  const std::uint32_t first_added = order;
  for (const SparseVector& sum : added_) border(sum, 1);
  for (const SparseVector& row : rows)
    row.size() > longest_squared_row ? border(row, row_weight) : add_square(matrix, row_weight, row);

  const Cholesky cholesky(order, matrix, factorising_work);
  Attempt result{.work = cholesky.work() + 10 * static_cast<double>(matrix.size())};
  Indices negative = cholesky.done() ? cholesky.negative_rows() : Indices{};
  result.definite = cholesky.done() && negative.size() == order - first_added;
  if (result.definite || !wants_direction) return result;
  std::erase_if(negative, [&](std::uint32_t row) { return row >= first_added; });
  if (!negative.empty()) {
    result.negative = placed(std::span<const double>(cholesky.direction(negative[0])).first(size()));
    if (value(result.negative, half_of(shift)) < 0) return result;
  }
  result.negative = searched_direction(shift, result.work);
  return result;
}

/// Conjugate gradients break down along a direction of negative curvature, if they meet one.
SparseVector QuadraticForm::searched_direction(const Vector& shift, double& work) const {
  Random random(size());
  Vector residual(size()), image(size());
  for (double& entry : residual) entry = random.uniform(-1, 1);
  Vector direction = residual;
  double squares = inner_product(residual, residual);
  const std::size_t entries = size() + entry_count(form_) + entry_count(added_) + entry_count(taken_);
  const std::size_t steps = std::clamp<std::size_t>(100'000'000 / entries, 30, 1000);
  for (std::size_t step = 0; step < steps && squares > 1e-20; ++step) {
    work += static_cast<double>(entries);
    multiply(direction, shift, image);
    const double form = inner_product(direction, image), before = squares;
    if (form <= 0) return placed(direction);
    add_scaled(residual, -squares / form, image);
    squares = inner_product(residual, residual);
    for (std::size_t i = 0; i < size(); ++i) direction[i] = residual[i] + squares / before * direction[i];
  }
  return {};
}

QuadraticForm::Attempt QuadraticForm::decide_within(const Vector& shift, const Indices& variables,
                                                    const SparseMatrix& rows) const {
  MatrixEntries matrix, constraints;
  for (std::uint32_t i = 0; i < variables.size(); ++i) {
    for (const auto& [j, entry] : restricted(form_[variables[i]], variables)) matrix.push_back({i, j, entry});
    matrix.push_back({i, i, shift[variables[i]]});
  }
  for (const SparseVector& sum : added_) add_square(matrix, 1, restricted(sum, variables));
  for (const SparseVector& sum : taken_) add_square(matrix, -1, restricted(sum, variables));
  std::uint32_t count = 0;
  for (const SparseVector& row : rows) {
    const SparseVector part = restricted(row, variables);
    const double norm = norm_bound({&part, 1});
    for (const auto& [j, entry] : part) constraints.push_back({count, j, entry / norm});
    count += part.empty() ? 0 : 1;
  }
  // Eigen takes no matrix without rows, and a row of zeros forbids nothing.
  const Vector direction =
      negative_direction_within(variables.size(), matrix, std::max(count, 1U), constraints);
  const auto order = static_cast<double>(variables.size());
  Attempt result{direction.empty(), placed(direction, variables), order * order * (order / 6 + 5 * count)};
  if (!(value(result.negative, half_of(shift)) < 0)) result.negative.clear();
  return result;
}

}  // namespace nashmesh::check
