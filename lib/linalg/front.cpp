#include "linalg/front.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define NASHMESH_WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define NASHMESH_WIDEST_VECTORS
#endif

namespace nashmesh::linalg {
namespace {

/// So many columns of L stay in the cache while they update the rest.
constexpr std::size_t panel_width = 32;
/// A diagonal entry this large beside the best one is taken, since it keeps a symmetric matrix symmetric.
constexpr double diagonal_preference = 0.1;

/// Columns are not aligned for it, so it is loaded and stored by memcpy.
using Four = double __attribute__((vector_size(32)));

[[gnu::always_inline]] inline void subtract(const Four& amounts, double* from) {
  Four values{};
  std::memcpy(&values, from, sizeof values);
  values -= amounts;
  std::memcpy(from, &values, sizeof values);
}

/// Applies the eliminations of columns [first, end) of the matrix `all` to `width` columns at `target`. Eight
/// rows of each stay in registers while the panel passes by.
template <std::size_t width>
[[gnu::always_inline]] inline void apply_to(const double* all, std::size_t size, std::size_t first,
                                            std::size_t end, double* __restrict target) {
  std::array<const double*, panel_width> from;               // NOLINT(*-member-init): only `used` are read.
  std::array<std::array<double, width>, panel_width> times;  // NOLINT(*-member-init)
  std::size_t used = 0;
  for (std::size_t k = first; k < end; ++k) {
    bool needed = false;
    from[used] = all + k * size;
    for (std::size_t c = 0; c < width; ++c) {
      const double factor = times[used][c] = target[c * size + k];
      if (factor == 0) continue;
      needed = true;
      for (std::size_t i = k + 1; i < end; ++i) target[c * size + i] -= from[used][i] * factor;
    }
    used += needed ? 1 : 0;
  }
  std::size_t i = end;
  for (; used > 0 && i + 8 <= size; i += 8) {
    Four upper[width] = {}, lower[width] = {};
    for (std::size_t k = 0; k < used; ++k) {
      Four a{}, b{};
      std::memcpy(&a, from[k] + i, sizeof a);
      std::memcpy(&b, from[k] + i + 4, sizeof b);
      for (std::size_t c = 0; c < width; ++c) {
        upper[c] += a * times[k][c];
        lower[c] += b * times[k][c];
      }
    }
    for (std::size_t c = 0; c < width; ++c) {
      subtract(upper[c], target + c * size + i);
      subtract(lower[c], target + c * size + i + 4);
    }
  }
  for (; used > 0 && i < size; ++i) {
    std::array<double, width> sums{};
    for (std::size_t k = 0; k < used; ++k) {
      for (std::size_t c = 0; c < width; ++c) sums[c] += from[k][i] * times[k][c];
    }
    for (std::size_t c = 0; c < width; ++c) target[c * size + i] -= sums[c];
  }
}

NASHMESH_WIDEST_VECTORS void apply_panel(const double* all, std::size_t size, std::size_t first,
                                         std::size_t end, double* target, std::size_t count) {
  for (; count >= 4; count -= 4, target += 4 * size) apply_to<4>(all, size, first, end, target);
  for (; count > 0; --count, target += size) apply_to<1>(all, size, first, end, target);
}

void swap_columns(Front& front, std::size_t a, std::size_t b) {
  std::swap(front.columns[a], front.columns[b]);
  if (a != b) std::swap_ranges(front.column(a), front.column(a) + front.size(), front.column(b));
}

void swap_rows(Front& front, std::size_t a, std::size_t b) {
  std::swap(front.rows[a], front.rows[b]);
  for (std::size_t k = 0; a != b && k < front.size(); ++k) std::swap(front.column(k)[a], front.column(k)[b]);
}

/// The row for the next pivot in `column`, or the front's size if none is safe.
std::size_t pivot_row(const Front& front, std::span<const double> column, std::span<const double> weights,
                      std::span<const double> thresholds) {
  std::size_t best = front.pivots;
  double largest = 0, needed = 0;
  for (std::size_t i = front.pivots; i < front.candidates; ++i) {
    const bool diagonal = front.rows[i] == front.columns[front.pivots];
    const double size = std::abs(column[i]) * weights[front.rows[i]] / (diagonal ? diagonal_preference : 1);
    if (size > largest) {
      largest = size;
      best = i;
    }
  }
  for (std::size_t i = front.candidates; i < front.size(); ++i)
    needed = std::max(needed, std::abs(column[i]) * weights[front.rows[i]] * thresholds[front.rows[i]]);
  return largest < needed ? front.size() : best;
}

}  // namespace

void Front::eliminate(std::span<const double> weights, std::span<const double> column_scales,
                      std::span<const double> thresholds, Numbers& work) {
  pivots = 0;
  for (std::size_t untried = candidates; pivots < untried;) {
    const std::size_t first = pivots;
    while (pivots < untried && pivots < first + panel_width) {
      work.assign(column(pivots), column(pivots) + size());
      apply_panel(values.data(), size(), first, pivots, work.data(), 1);
      const std::size_t row = pivot_row(*this, work, weights, thresholds);
      if (row == size()) {
        swap_columns(*this, pivots, --untried);
        continue;
      }
      // A pivot that cancelled to nothing is as large as the rounding that hid it.
      if (work[row] == 0)
        work[row] =
            std::numeric_limits<double>::epsilon() / (weights[rows[row]] * column_scales[columns[pivots]]);
      std::ranges::copy(work, column(pivots));
      swap_rows(*this, pivots, row);
      double* lower = column(pivots);
      const double inverse = 1 / lower[pivots];
      for (std::size_t i = ++pivots; i < size(); ++i) lower[i] *= inverse;
    }
    apply_panel(values.data(), size(), first, pivots, column(pivots), size() - pivots);
  }
}

void Front::forward(std::span<double> right, Numbers& work) const {
  work.resize(size());
  for (std::size_t i = 0; i < size(); ++i) work[i] = right[rows[i]];
  for (std::size_t k = 0; k < pivots; ++k) {
    const double *lower = column(k), factor = work[k];
    for (std::size_t i = k + 1; i < size(); ++i) work[i] -= lower[i] * factor;
  }
  for (std::size_t i = 0; i < size(); ++i) right[rows[i]] = work[i];
}

void Front::backward(std::span<const double> right, std::span<double> unknowns, Numbers& work) const {
  work.resize(pivots);
  for (std::size_t i = 0; i < pivots; ++i) work[i] = right[rows[i]];
  for (std::size_t k = size(); k-- > 0;) {
    const double* upper = column(k);
    if (k < pivots) unknowns[columns[k]] = work[k] / upper[k];
    const double factor = unknowns[columns[k]];
    for (std::size_t i = 0, end = std::min(k, pivots); i < end; ++i) work[i] -= upper[i] * factor;
  }
}

}  // namespace nashmesh::linalg
