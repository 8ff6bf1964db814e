#include "base/vectors.h"

#include <algorithm>
#include <cmath>

#include "base/numbers.h"

namespace nashmesh {

double inner_product(std::span<const double> a, std::span<const double> b) {
  // Four sums let the processor overlap the additions, which the compiler may not reorder.
  double sums[4] = {};
  std::size_t j = 0;
  for (; j + 4 <= a.size(); j += 4) {
    sums[0] += a[j] * b[j];
    sums[1] += a[j + 1] * b[j + 1];
    sums[2] += a[j + 2] * b[j + 2];
    sums[3] += a[j + 3] * b[j + 3];
  }
  for (; j < a.size(); ++j) sums[0] += a[j] * b[j];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

double length(std::span<const double> a) { return std::sqrt(inner_product(a, a)); }

double largest_entry(std::span<const double> a) {
  double largest = 0;
  for (const double entry : a) {
    if (std::isnan(entry)) return infinity;
    largest = std::max(largest, std::abs(entry));
  }
  return largest;
}

std::size_t widest_gap(std::span<const double> a, std::span<const double> b) {
  std::size_t widest = 0;
  double largest = 0;
  for (std::size_t j = 0; j < a.size(); ++j) {
    const double gap = std::abs(a[j] - b[j]);
    if (std::isnan(gap)) return j;
    if (gap <= largest) continue;
    largest = gap;
    widest = j;
  }
  return widest;
}

double largest_gap(std::span<const double> a, std::span<const double> b) {
  if (a.empty()) return 0;
  const std::size_t j = widest_gap(a, b);
  return std::isnan(a[j] - b[j]) ? infinity : std::abs(a[j] - b[j]);
}

void add_scaled(std::span<double> sum, double factor, std::span<const double> a) {
  for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += factor * a[j];
}

void multiply(std::span<double> product, std::span<const double> factors) {
  for (std::size_t j = 0; j < product.size(); ++j) product[j] *= factors[j];
}

Numbers difference(std::span<const double> a, std::span<const double> b) {
  Numbers gaps(a.begin(), a.end());
  add_scaled(gaps, -1, b);
  return gaps;
}

Numbers along(std::span<const double> from, std::span<const double> to, double share) {
  Numbers point(from.size());
  for (std::size_t j = 0; j < point.size(); ++j) point[j] = from[j] + share * (to[j] - from[j]);
  return point;
}

}  // namespace nashmesh
