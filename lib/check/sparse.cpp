#include "check/sparse.h"

#include <algorithm>
#include <cmath>

#include "check/algebra.h"

namespace nashmesh::check {

double inner_product(const SparseVector& a, std::span<const double> b) {
  double sum = 0;
  for (const auto& entry : a) sum += entry.value * b[entry.variable];
  return sum;
}

void add_scaled(std::span<double> sum, double factor, const SparseVector& a) {
  for (const auto& [variable, value] : a) sum[variable] += factor * value;
}

void merge_entries(SparseVector& v) {
  std::sort(v.begin(), v.end(), [](const auto& a, const auto& b) { return a.variable < b.variable; });
  std::size_t kept = 0;
  for (std::size_t at = 0; at < v.size();) {
    Coefficient total{v[at].variable, 0};
    double size = 0;
    for (; at < v.size() && v[at].variable == total.variable; ++at) {
      total.value += v[at].value;
      size += std::abs(v[at].value);
    }
    if (!std::isfinite(size) || std::abs(total.value) > 1e-14 * size) v[kept++] = total;
  }
  v.resize(kept);
}

SparseMatrix transposed(const SparseMatrix& matrix, std::size_t columns) {
  SparseMatrix result(columns);
  for (std::uint32_t i = 0; i < matrix.size(); ++i) {
    for (const auto& [j, value] : matrix[i]) result[j].push_back({i, value});
  }
  return result;
}

std::size_t entry_count(const SparseMatrix& matrix) {
  std::size_t count = 0;
  for (const auto& row : matrix) count += row.size();
  return count;
}

SparseVector restricted(const SparseVector& row, const Indices& kept) {
  SparseVector result;
  if (kept.empty()) return result;
  auto entry =
      std::partition_point(row.begin(), row.end(), [&](const auto& e) { return e.variable < kept[0]; });
  for (auto place = kept.begin(); entry != row.end() && place != kept.end(); ++entry) {
    if (*place < entry->variable) place = std::lower_bound(place, kept.end(), entry->variable);
    if (place == kept.end() || *place != entry->variable) continue;
    result.push_back({static_cast<std::uint32_t>(place++ - kept.begin()), entry->value});
  }
  return result;
}

double norm_bound(std::span<const SparseVector> rows) {
  double squares = 0, widest_row = 0, tallest_column = 0;
  SparseVector all;
  for (const auto& row : rows) {
    double sum = 0;
    for (const auto& entry : row) {
      squares += entry.value * entry.value;
      sum += std::abs(entry.value);
    }
    widest_row = std::max(widest_row, sum);
    if (rows.size() == 1) return std::sqrt(squares);
    all.insert(all.end(), row.begin(), row.end());
  }
  std::sort(all.begin(), all.end(), [](const auto& a, const auto& b) { return a.variable < b.variable; });
  double column = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    column = (i > 0 && all[i].variable == all[i - 1].variable ? column : 0) + std::abs(all[i].value);
    tallest_column = std::max(tallest_column, column);
  }
  return std::sqrt(std::min(squares, widest_row * tallest_column));
}

Eigenvalue smallest_eigenvalue(const Product& product, Vector start, std::size_t most_products) {
  Vector next = std::move(start), current(next.size()), previous(next.size()), diagonal, beside;
  Eigenvalue result{infinity};
  double norm = length(next), largest = 0;
  for (std::size_t look_at = 4; !result.settled && result.products < most_products;) {
    beside.push_back(diagonal.empty() ? 0 : norm);
    previous.swap(current);
    for (std::size_t i = 0; i < next.size(); ++i) current[i] = next[i] / norm;
    product(current, next);
    add_scaled(next, -beside.back(), previous);
    diagonal.push_back(inner_product(next, current));
    add_scaled(next, -diagonal.back(), current);
    norm = length(next);
    largest = std::max(largest, std::abs(diagonal.back()));
    const bool exhausted = !(norm > 1e-13 * largest);
    if (++result.products < std::min(look_at, most_products) && !exhausted) continue;
    const double value = smallest_eigenvalue(diagonal, std::span(beside).subspan(1));
    result.settled = exhausted || result.value - value <= 1e-7 * std::abs(value);
    result.value = value;
    look_at *= 2;
  }
  return result;
}

}  // namespace nashmesh::check
