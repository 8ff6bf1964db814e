// The Jacobian of a cost that has no quicker way to give it.
#include <algorithm>
#include <cmath>
#include <vector>

#include "base/numbers.h"
#include "base/vectors.h"
#include "formula/cost.h"

namespace nashmesh {
namespace {

/// Columns of the Jacobian from differences of the gradient.
class Differences {
 public:
  Differences(Cost& cost, std::span<const double> x, std::size_t count)
      : cost_(cost), point_(x.begin(), x.end()), here_(count), above_(count), below_(count), column_(count) {
    cost_.gradient(point_, here_);
  }

  /// The variable's scale is unknown. So the step shrinks while the gradient bends within it, or else grows
  /// while rounding blurs the change.
  const Numbers& column(std::size_t variable) {
    constexpr double factor = 256, most_bend = 1e-3, least_change = 1e-7;
    double step = 0x1p-17 * std::max(std::abs(point_[variable]), 0x1p-4);
    Trial trial = attempt(variable, step);
    const bool shrink = trial.bend > most_bend && trial.change > least_change;
    for (int again = 0; again < 2; ++again) {
      if (shrink ? trial.bend <= most_bend : trial.change == 0 || trial.change > least_change) break;
      const Numbers before = column_;
      const Trial next = attempt(variable, step *= shrink ? 1 / factor : factor);
      if (!(next.bend <= std::max(trial.bend, most_bend))) {
        column_ = before;
        break;
      }
      trial = next;
    }
    return column_;
  }

 private:
  struct Trial {
    double change = 0;  ///< Of the gradient's entries that moved, relative to their size.
    double bend = 0;    ///< How far the slopes on the two sides differ, relative to their size.
  };

  /// Returns the move that rounding left.
  double gradient_beside(std::size_t variable, double step, Numbers& gradient) {
    const double start = point_[variable], moved = start + step;
    point_[variable] = moved;
    cost_.gradient(point_, gradient);
    point_[variable] = start;
    return moved - start;
  }

  Trial attempt(std::size_t variable, double step) {
    double up = gradient_beside(variable, step, above_), down = gradient_beside(variable, -step, below_);
    // At the edge of the cost's domain both points lie on one side.
    if (!all_finite(above_)) {
      up = gradient_beside(variable, -2 * step, above_);
    } else if (!all_finite(below_)) {
      down = gradient_beside(variable, 2 * step, below_);
    }
    double slope = 0, size = 0, bend = 0;
    for (std::size_t k = 0; k < column_.size(); ++k) {
      const double one = (above_[k] - here_[k]) / up, other = (below_[k] - here_[k]) / down;
      column_[k] = (one * down - other * up) / (down - up);
      if (one == 0 && other == 0) continue;
      slope = std::max({slope, std::abs(one), std::abs(other)});
      size = std::max(size, std::abs(here_[k]));
      bend = std::max(bend, std::abs(one - other));
    }
    if (!all_finite(column_)) return {infinity, infinity};
    return slope == 0 ? Trial{} : Trial{slope * step / size, bend / slope};
  }

  Cost& cost_;
  Numbers point_, here_, above_, below_, column_;
};

bool jacobian_by_rows(Cost& cost, std::span<const double> x, std::size_t count, MatrixEntries& entries) {
  Numbers row(x.size());
  for (std::uint32_t k = 0; k < count; ++k) {
    if (!cost.jacobian_row(x, k, row)) return false;
    for (std::uint32_t j = 0; j < row.size(); ++j) {
      if (row[j] != 0) entries.push_back({k, j, row[j]});
    }
  }
  return true;
}

}  // namespace

bool Cost::jacobian(std::span<const double> x, std::size_t count, MatrixEntries& entries) {
  entries.clear();
  if (!jacobian_by_rows(*this, x, count, entries)) {
    entries.clear();
    Differences differences(*this, x, count);
    for (std::uint32_t j = 0; j < x.size(); ++j) {
      const Numbers& column = differences.column(j);
      for (std::uint32_t k = 0; k < count; ++k) {
        if (column[k] != 0) entries.push_back({k, j, column[k]});
      }
    }
  }
  return std::ranges::all_of(entries, [](const MatrixEntry& entry) { return std::isfinite(entry.value); });
}

}  // namespace nashmesh
