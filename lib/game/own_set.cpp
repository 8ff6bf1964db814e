#include "game/own_set.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace nashmesh {
namespace {

/// The function clamp(offset + slope * level, low, high), with slope >= 0.
struct Ramp {
  double offset, slope, low, high;

  double at(double level) const { return offset + slope * level; }
};

struct Sizes {
  std::span<const double> given;

  double operator[](std::size_t j) const { return given.empty() ? 1 : given[j]; }
};

double clipped(double value, double low, double high) { return std::min(std::max(value, low), high); }

/// The level at which `count` ramps add up to `target`, or come nearest to it. Each pass ignores the limits
/// of the ramps not yet known to be flat, and so finds at least one more that is. It needs no storage.
template <class Ramps>
double level_for(std::size_t count, const Ramps& ramp_of, double target) {
  double below = -infinity, above = infinity, level = 0;
  for (std::size_t pass = 0; pass <= count; ++pass) {
    double missing = target, slope = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const Ramp ramp = ramp_of(k);
      if (ramp.slope == 0 || ramp.at(above) <= ramp.low) {
        missing -= ramp.low;
      } else if (ramp.at(below) >= ramp.high) {
        missing -= ramp.high;
      } else {
        missing -= ramp.offset;
        slope += ramp.slope;
      }
    }
    if (!(slope > 0)) break;
    level = clipped(missing / slope, below, above);
    if (!(below < level && level < above)) break;
    double gained = 0;  // What the limits add to the sum.
    for (std::size_t k = 0; k < count; ++k) {
      const Ramp ramp = ramp_of(k);
      if (ramp.slope == 0 || ramp.at(above) <= ramp.low || ramp.at(below) >= ramp.high) continue;
      gained += clipped(ramp.at(level), ramp.low, ramp.high) - ramp.at(level);
    }
    if (gained == 0) break;
    (gained > 0 ? above : below) = level;
  }
  return level;
}

/// Moves the variables that no bound holds until the row has the value `target`.
void settle_on_row(const OwnSet& set, const Row& row, double target, Sizes sizes, std::span<double> point) {
  const auto free = [&](std::size_t j) { return set.lower[j] < point[j] && point[j] < set.upper[j]; };
  const double missing = target - row.dot(point);
  double squared = 0;
  for (const auto& [j, a] : row.coefficients) squared += free(j) ? a * a * sizes[j] : 0;
  for (const auto& [j, a] : row.coefficients) point[j] += free(j) ? a * sizes[j] * missing / squared : 0;
}

void project_on_row(const OwnSet& set, const Row& row, Sizes sizes, std::span<double> point) {
  double value = 0;
  for (const auto& [j, a] : row.coefficients) value += a * clipped(point[j], set.lower[j], set.upper[j]);
  if (row.excess(value) == 0) return;
  const auto ramp_of = [&](std::size_t k) {
    const auto& [j, a] = row.coefficients[k];
    const double one = a * set.lower[j], other = a * set.upper[j];
    return Ramp{a * point[j], a * a * sizes[j], std::min(one, other), std::max(one, other)};
  };
  const double target = value > row.upper ? row.upper : row.lower;
  const double level = level_for(row.coefficients.size(), ramp_of, target);
  for (const auto& [j, a] : row.coefficients)
    point[j] = clipped(point[j] + level * a * sizes[j], set.lower[j], set.upper[j]);
  settle_on_row(set, row, target, sizes, point);  // A long shift cancels digits.
}

/// Draws the point toward the centre, by the least multiplier that brings its nearest in the box into the
/// ball.
void shrink_to_ball(const OwnSet& set, const Ball& ball, Sizes sizes, std::span<double> point) {
  const auto drawn = [&](std::size_t j, double multiplier) {
    const double offset = (point[j] - ball.centre[j]) / (1 + multiplier * sizes[j]);
    return clipped(ball.centre[j] + offset, set.lower[j], set.upper[j]);
  };
  const auto outside = [&](double multiplier) {
    double squared = 0;
    for (std::size_t j = 0; j < point.size(); ++j) {
      const double gap = drawn(j, multiplier) - ball.centre[j];
      squared += gap * gap;
    }
    return squared > ball.radius * ball.radius;
  };
  if (!outside(0)) return;
  // Positive doubles are ordered as their bits are, so 63 halvings give the last digit at any scale.
  std::uint64_t low = 0, high = std::bit_cast<std::uint64_t>(infinity);
  while (high - low > 1) {
    const std::uint64_t middle = low + (high - low) / 2;
    (outside(std::bit_cast<double>(middle)) ? low : high) = middle;
  }
  for (std::size_t j = 0; j < point.size(); ++j) point[j] = drawn(j, std::bit_cast<double>(low));
}

}  // namespace

void OwnSet::project(std::span<double> point, std::span<const double> sizes) const {
  if (ball) shrink_to_ball(*this, *ball, {sizes}, point);
  for (const Row& row : rows) project_on_row(*this, row, {sizes}, point);
  for (std::size_t j = 0; j < point.size(); ++j) point[j] = clipped(point[j], lower[j], upper[j]);
}

}  // namespace nashmesh
