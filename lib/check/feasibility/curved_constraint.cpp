#include "check/feasibility/curved_constraint.h"

#include <cmath>

#include "check/feasibility/search.h"

namespace nashmesh::check {

Vector CurvedConstraint::norm_entries(const Vector& x) const {
  Vector entries;
  for (const auto& [coefficients, constant] : constraint_->norm)
    entries.push_back(inner_product(coefficients, x) + constant);
  return entries;
}

double CurvedConstraint::excess(const Vector& x) {
  return constraint_->row.dot(x) + curve_.value(x) + length(norm_entries(x)) - constraint_->row.upper;
}

bool CurvedConstraint::touches(const Vector& x, const Vector& unit) {
  const auto row = tangent(x);
  return row && std::abs(excess(x)) <= 1e-8 * terms_size(*row, x, unit);
}

std::optional<Row> CurvedConstraint::tangent(const Vector& x) {
  Row row{constraint_->row.coefficients};
  for (const Coefficient& slope : curve_.gradient(x)) row.coefficients.push_back(slope);
  const Vector entries = norm_entries(x);
  const double norm = length(entries);
  for (std::size_t k = 0; k < entries.size() && norm > 0; ++k) {
    for (const auto& [j, value] : constraint_->norm[k].coefficients)
      row.coefficients.push_back({j, value * entries[k] / norm});
  }
  merge_entries(row.coefficients);
  row.upper = row.dot(x) - excess(x);
  if (!std::isfinite(row.upper)) return std::nullopt;
  return row;
}

std::optional<Row> CurvedConstraint::tangent_toward(Vector inside, Vector outside) {
  for (int halving = 0; halving < 30 && excess(inside) <= 0; ++halving) {
    Vector middle = along(inside, outside, 0.5);
    (std::isfinite(excess(middle)) ? inside : outside) = std::move(middle);
  }
  return tangent(inside);
}

}  // namespace nashmesh::check
