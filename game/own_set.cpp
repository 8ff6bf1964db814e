#include "game/own_set.h"

#include <algorithm>
#include <cmath>

namespace nashmesh {
namespace {

/// The function clamp(offset + slope * level, low, high), with slope >= 0.
struct Ramp {
  double offset, slope, low, high;

  double at(double level) const { return offset + slope * level; }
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
void settle_on_row(const OwnSet& set, const Row& row, double target, std::span<double> point) {
  const auto free = [&](std::size_t j) { return set.lower[j] < point[j] && point[j] < set.upper[j]; };
  const double missing = target - row.dot(point);
  double squared = 0;
  for (const auto& [j, a] : row.coefficients) squared += free(j) ? a * a : 0;
  for (const auto& [j, a] : row.coefficients) point[j] += free(j) ? a * missing / squared : 0;
}

void project_on_row(const OwnSet& set, const Row& row, std::span<double> point) {
  double value = 0;
  for (const auto& [j, a] : row.coefficients) value += a * clipped(point[j], set.lower[j], set.upper[j]);
  if (row.excess(value) == 0) return;
  const auto ramp_of = [&](std::size_t k) {
    const auto& [j, a] = row.coefficients[k];
    const double one = a * set.lower[j], other = a * set.upper[j];
    return Ramp{a * point[j], a * a, std::min(one, other), std::max(one, other)};
  };
  const double target = value > row.upper ? row.upper : row.lower;
  const double level = level_for(row.coefficients.size(), ramp_of, target);
  for (const auto& [j, a] : row.coefficients)
    point[j] = clipped(point[j] + level * a, set.lower[j], set.upper[j]);
  settle_on_row(set, row, target, point);  // A long shift cancels digits.
}

/// The answer is the box's nearest point to centre + share * (point - centre), for some share up to 1.
void shrink_to_ball(const OwnSet& set, const Ball& ball, std::span<double> point) {
  double squared = 0, longest = 0;
  for (std::size_t j = 0; j < point.size(); ++j) {
    const double gap = clipped(point[j], set.lower[j], set.upper[j]) - ball.centre[j];
    squared += gap * gap;
    longest = std::max(longest, std::abs(point[j] - ball.centre[j]));
  }
  if (!(squared > ball.radius * ball.radius) || longest == 0) return;
  const auto direction = [&](std::size_t j) { return (point[j] - ball.centre[j]) / longest; };
  const auto ramp_of = [&](std::size_t j) {
    const double low = set.lower[j] - ball.centre[j], high = set.upper[j] - ball.centre[j];
    const double nearest = clipped(0, low, high), farthest = direction(j) > 0 ? high : low;
    return Ramp{0, direction(j) * direction(j), nearest * nearest, farthest * farthest};
  };
  const double reach = std::sqrt(std::max(0.0, level_for(point.size(), ramp_of, ball.radius * ball.radius)));
  for (std::size_t j = 0; j < point.size(); ++j) point[j] = ball.centre[j] + reach * direction(j);
}

}  // namespace

void OwnSet::project(std::span<double> point) const {
  if (ball) shrink_to_ball(*this, *ball, point);
  for (const Row& row : rows) project_on_row(*this, row, point);
  for (std::size_t j = 0; j < point.size(); ++j) point[j] = clipped(point[j], lower[j], upper[j]);
}

}  // namespace nashmesh
