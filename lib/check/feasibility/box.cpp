#include "check/feasibility/box.h"

#include <algorithm>
#include <cmath>

namespace nashmesh::check {
namespace {

/// Narrows the box by what sign*row <= bound leaves each variable when the others give way fully.
void narrow_by_side(const SparseVector& row, double sign, double bound, Box& box) {
  if (bound == infinity) return;
  const auto least = [&](const Coefficient& term) {
    return sign * term.value * (sign * term.value > 0 ? box.lower : box.upper)[term.variable];
  };
  double sum = 0;
  std::size_t open = 0;
  for (const auto& term : row) {
    open += std::isfinite(least(term)) ? 0 : 1;
    sum += std::isfinite(least(term)) ? least(term) : 0;
  }
  for (const auto& term : row) {
    const bool finite = std::isfinite(least(term));
    if (open > (finite ? 0 : 1)) continue;
    const double limit = (bound - sum + (finite ? least(term) : 0)) / (sign * term.value);
    double &lower = box.lower[term.variable], &upper = box.upper[term.variable];
    (sign * term.value > 0 ? upper : lower) = std::max(lower, std::min(limit, upper));
  }
}

}  // namespace

void Box::narrow(const Row& row) {
  narrow_by_side(row.coefficients, 1, row.upper, *this);
  narrow_by_side(row.coefficients, -1, -row.lower, *this);
}

void Box::narrow(const Constraint& constraint) {
  if (!constraint.curve.empty()) return;
  narrow(constraint.row);
  if (!constraint.row.coefficients.empty()) return;
  // No entry of a vector is longer than the vector.
  const double radius = constraint.row.upper;
  for (const auto& [coefficients, constant] : constraint.norm)
    narrow(Row{coefficients, -radius - constant, radius - constant});
}

}  // namespace nashmesh::check
