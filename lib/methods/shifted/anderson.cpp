#include "methods/shifted/anderson.h"

#include <algorithm>
#include <cmath>

namespace nashmesh {
namespace {

/// Gauges are not negative, so a weight travels with this added.
constexpr double largest_weight = 0x1p20;

/// A jump is taken back if the next move is this many times the last.
constexpr double setback = 2;
constexpr double least_radius = 4, largest_radius = 1e7;
constexpr std::uint64_t most_idle_cycles = 24, longest_cycle = 1024;
/// Jumps hide an oscillation from the gain control. So where they gain nothing, they stop for this long.
constexpr std::uint64_t resting_cycles = 32;

/// A column adds nothing to the earlier ones if less than this share of it is new.
constexpr double dependent = 1e-6;

/// The w that minimises |target - sum of w_k columns_k|, by modified Gram-Schmidt. A column that adds nothing
/// to the earlier ones, or less than `rounding`, gets no weight.
Numbers least_squares(std::vector<Numbers> columns, Numbers target, double rounding) {
  const std::size_t count = columns.size();
  std::vector<Numbers> triangle(count, Numbers(count));
  Numbers w(count), squares(count);
  for (std::size_t k = 0; k < count; ++k) {
    const double whole = length(columns[k]);
    for (std::size_t j = 0; j < k; ++j) {
      if (squares[j] == 0) continue;
      triangle[j][k] = inner_product(columns[j], columns[k]) / squares[j];
      add_scaled(columns[k], -triangle[j][k], columns[j]);
    }
    if (!(length(columns[k]) > std::max(rounding, dependent * whole))) continue;
    squares[k] = inner_product(columns[k], columns[k]);
    w[k] = inner_product(columns[k], target) / squares[k];
    add_scaled(target, -w[k], columns[k]);
  }
  for (std::size_t k = count; k-- > 0;) {
    for (std::size_t j = 0; j < k; ++j) w[j] -= triangle[j][k] * w[k];
  }
  return w;
}

Numbers scaled(Numbers point, std::span<const double> units) {
  multiply(point, units);
  return point;
}

}  // namespace

void Anderson::contribute(const Numbers& point, std::span<const double> units, std::span<double> gauges) {
  if (rest_ > 0) return;
  if (age_ == 0) start_ = point;
  if (age_++ != cycle_epochs_) return;
  cycles_.insert(cycles_.begin(),
                 {point, units.empty() ? Numbers() : scaled(difference(point, start_), units)});
  cycles_.resize(std::min(cycles_.size(), memory + 1));
  if (units.empty()) return;
  const Order order = judge(length(cycles_[0].move));
  gauges[0] = static_cast<double>(order);
  if (order != Order::mix) return;
  std::ranges::transform(weights(units), gauges.begin() + 1, [](double w) { return w + largest_weight; });
}

Anderson::Order Anderson::judge(double move) {
  if (move < least_move_ / 2) {
    least_move_ = move;
    idle_cycles_ = 0;
  }
  ++idle_cycles_;
  // The first jump is made from two cycles, and so tested by the third.
  if (cycles_.size() > 2 && !(move <= setback * length(cycles_[1].move))) {
    radius_ = std::max(least_radius, radius_ / 4);
    return Order::go_back;
  }
  if (idle_cycles_ <= most_idle_cycles) return Order::mix;
  idle_cycles_ = 0;
  least_move_ = move;
  return Order::lengthen;
}

/// The jump is the sum of w_k (end_k+1 - end_0). On a linear map these weights leave the shortest move.
Numbers Anderson::weights(std::span<const double> units) {
  const Cycle& last = cycles_[0];
  std::vector<Numbers> columns;
  for (const Cycle& cycle : std::span(cycles_).subspan(1))
    columns.push_back(difference(last.move, cycle.move));
  Numbers w = least_squares(std::move(columns), last.move, 1e-15 * length(scaled(last.end, units)));
  Numbers jump(last.end.size());
  for (std::size_t k = 0; k < w.size(); ++k) add_scaled(jump, w[k], difference(cycles_[k + 1].end, last.end));
  // The map is linear only until a constraint starts or ceases to bind.
  const double reach = length(scaled(jump, units)) / length(last.move);
  const double excess = std::max({1.0, reach / radius_, largest_entry(w) / largest_weight});
  if (reach > radius_) radius_ = std::min(2 * radius_, largest_radius);
  for (double& weight : w) weight = excess < infinity ? weight / excess : 0;
  return w;
}

std::optional<Numbers> Anderson::advance(std::span<const double> gauges) {
  rest_ -= std::min<std::uint64_t>(rest_, 1);
  if (age_ <= cycle_epochs_) return std::nullopt;
  age_ = 0;
  const auto is = [&](Order order) { return gauges[0] == static_cast<double>(order); };
  Numbers target = cycles_[is(Order::go_back) && cycles_.size() > 1 ? 1 : 0].end;
  if (is(Order::lengthen)) {
    rest_ = resting_cycles * cycle_epochs_;
    cycle_epochs_ = std::min(2 * cycle_epochs_, longest_cycle);
  }
  if (!is(Order::mix)) cycles_.clear();
  for (std::size_t k = 1; k < cycles_.size(); ++k)
    add_scaled(target, gauges[k] - largest_weight, difference(cycles_[k].end, cycles_[0].end));
  return target;
}

void Anderson::restart() {
  cycles_.clear();
  age_ = rest_ = idle_cycles_ = 0;
  least_move_ = infinity;
}

void Anderson::visit(Archive& archive) {
  archive.field(1, cycle_epochs_).field(2, age_).field(3, start_).field(4, cycles_).field(5, radius_);
  archive.field(6, least_move_).field(7, idle_cycles_).field(8, rest_);
}

}  // namespace nashmesh
