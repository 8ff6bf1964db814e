#include "check/sparse.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/random.h"

namespace nashmesh::check {
namespace {

/// By bisection: a shifted tridiagonal matrix is definite exactly when all its pivots are positive.
double smallest_of_tridiagonal(const Vector& diagonal, const Vector& beside) {
  double high = *std::min_element(diagonal.begin(), diagonal.end());
  double low = high - 2 * *std::max_element(beside.begin(), beside.end());
  for (int halving = 0; halving < 64; ++halving) {
    const double shift = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i) {
      pivot = diagonal[i] - shift - beside[i] * beside[i] / pivot;
    }
    (pivot > 0 ? low : high) = shift;
  }
  return high;
}

}  // namespace

double dot(std::span<const double> a, std::span<const double> b) {
  // Four sums, since the compiler may not reorder one.
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + 4 <= a.size(); i += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
  return sums[0] + sums[1] + sums[2] + sums[3];
}

double dot(const SparseVector& a, std::span<const double> b) {
  double sum = 0;
  for (const auto& entry : a) sum += entry.value * b[entry.variable];
  return sum;
}

double length(std::span<const double> a) { return std::sqrt(dot(a, a)); }

void add_multiple(std::span<double> target, double factor, std::span<const double> source) {
  for (std::size_t i = 0; i < target.size(); ++i) target[i] += factor * source[i];
}

void add_multiple(std::span<double> target, double factor, const SparseVector& source) {
  for (const auto& [variable, value] : source) target[variable] += factor * value;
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

double spectral_norm(const SparseMatrix& matrix, std::size_t columns) {
  const std::size_t entries = entry_count(matrix);
  if (entries == 0) return 0;
  Random random(1);
  Vector start(columns);
  for (double& entry : start) entry = random.uniform(-0.5, 1);
  const auto negated_square = [&](const Vector& x, Vector& result) {
    std::fill(result.begin(), result.end(), 0);
    for (const auto& row : matrix) add_multiple(result, -dot(row, x), row);
  };
  const std::size_t products = std::clamp<std::size_t>(20'000'000 / (entries + columns), 8, 128);
  return std::sqrt(std::abs(smallest_eigenvalue(negated_square, std::move(start), products).value));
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
    add_multiple(next, -beside.back(), previous);
    diagonal.push_back(dot(next, current));
    add_multiple(next, -diagonal.back(), current);
    norm = length(next);
    largest = std::max(largest, std::abs(diagonal.back()));
    const bool exhausted = !(norm > 1e-13 * largest);
    if (++result.products < std::min(look_at, most_products) && !exhausted) continue;
    const double value = smallest_of_tridiagonal(diagonal, beside);
    result.settled = exhausted || result.value - value <= 1e-7 * std::abs(value);
    result.value = value;
    look_at *= 2;
  }
  return result;
}

}  // namespace nashmesh::check
