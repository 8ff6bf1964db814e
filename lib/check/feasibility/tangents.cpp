#include "check/feasibility/tangents.h"

#include <cmath>

#include "check/feasibility/search.h"

namespace nashmesh::check {

bool Tangents::touches(const Vector& x, const Vector& unit) {
  const auto row = tangent(x);
  return row && std::abs(excess(x)) <= 1e-8 * terms_size(*row, x, unit);
}

std::optional<Row> Tangents::tangent(const Vector& x) {
  const auto gradient = function_.gradient(x);
  Row row{{gradient.begin(), gradient.end()}};
  merge_entries(row.coefficients);
  row.upper = row.dot(x) - excess(x);
  if (!std::isfinite(row.upper)) return std::nullopt;
  return row;
}

std::optional<Row> Tangents::tangent_toward(Vector inside, Vector outside) {
  for (int halving = 0; halving < 30 && excess(inside) <= 0; ++halving) {
    Vector middle = along(inside, outside, 0.5);
    (std::isfinite(excess(middle)) ? inside : outside) = std::move(middle);
  }
  return tangent(inside);
}

}  // namespace nashmesh::check
