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

// Modified Gram-Schmidt. The normal equations would square a condition number that reaches 1e9.
Numbers least_squares(std::span<double> columns, std::span<const double> doubts, std::span<double> target) {
  const std::size_t count = doubts.size(), size = target.size();
  // The doubts are further rows, which stay triangular. The target is the last column.
  Numbers tails((count + 1) * count), shares((count + 1) * count);
  const auto head = [&](std::size_t k) { return k < count ? columns.subspan(k * size, size) : target; };
  const auto tail = [&](std::size_t k, std::size_t rows) {
    return std::span(tails).subspan(k * count, rows);
  };
  for (std::size_t k = 0; k < count; ++k) {
    const auto pivot = head(k), pivot_tail = tail(k, k + 1);
    pivot_tail[k] = doubts[k];
    const double squared = inner_product(pivot, pivot) + inner_product(pivot_tail, pivot_tail);
    if (!(squared > 0 && squared < infinity)) continue;
    for (std::size_t later = k + 1; later <= count; ++later) {
      const double share =
          (inner_product(pivot, head(later)) + inner_product(pivot_tail, tail(later, k + 1))) / squared;
      add_scaled(head(later), -share, pivot);
      add_scaled(tail(later, k + 1), -share, pivot_tail);
      shares[later * count + k] = share;
    }
  }
  Numbers weights(count);
  for (std::size_t k = count; k-- > 0;) {
    weights[k] = -shares[count * count + k];
    for (std::size_t later = k + 1; later < count; ++later) {
      weights[k] -= shares[later * count + k] * weights[later];
    }
  }
  return weights;
}

}  // namespace nashmesh
