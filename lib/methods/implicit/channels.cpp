#include "methods/implicit/channels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "local/sparse_lu.h"
#include "methods/common/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Numbers NewtonSystem::scaled_right() const {
  Numbers scaled = right;
  for (std::size_t k = 0; k < scaled.size(); ++k) scaled[k] *= row_weight(k);
  return scaled;
}

Numbers NewtonSystem::unscaled(Numbers move) const {
  multiply(move, units);
  return move;
}

Numbers NewtonSystem::product(const Numbers& scaled, const std::vector<ChannelShare>& slopes_times) const {
  Numbers product = unscaled(scaled);
  for (std::size_t k = 0; k < product.size(); ++k)
    product[k] = row_weight(k) * (diagonal[k] * product[k] - (sides[k] != 0 ? slopes_times[k].predicted : 0));
  return product;
}

void NewtonSystem::visit(Archive& archive) {
  archive.field(1, diagonal).field(2, right).field(3, units).field(4, sides).field(5, sums);
}

Channels::Channels(const HubPart& hub, const Orders& orders, const Iterate& iterate, const Share& share)
    : hub_(hub), orders_(orders), iterate_(iterate), share_(share), sums_(hub.sums.size()) {
  for (std::size_t k = 0; k < share.channels.size(); ++k) {
    const double value = share.channels[k].value, point = iterate.point[k];
    const int bound = k < sums_ ? 0 : side(k, value, point);
    residuals_.push_back(k < sums_ ? value - point
                         : bound == 0
                             ? -point * softness(k)
                             : value - (bound > 0 ? limit(k).upper : limit(k).lower) - resistance(k, point));
  }
}

// A curve can be level at the point, and then has no compliance of its own.
double Channels::compliance(std::size_t k) const {
  return share_.channels[k].compliance > 0 ? share_.channels[k].compliance : 1 / orders_.typical_bound;
}

double Channels::resistance(std::size_t k, double multiplier) const {
  return (orders_.step.softening + orders_.step.relative_softening * compliance(k)) * multiplier +
         orders_.damping * compliance(k) * (multiplier - iterate_.anchor[k]);
}

std::int8_t Channels::side(std::size_t k, double value, double multiplier) const {
  const double level = value - resistance(k, 0) + compliance(k) * multiplier;
  return static_cast<std::int8_t>(limit(k).lower == limit(k).upper || level > limit(k).upper ? 1
                                  : level < limit(k).lower                                   ? -1
                                                                                             : 0);
}

Share Channels::measures() const {
  Share all = share_;
  all.channels.clear();
  const double scale = std::max(tuning::least_scale, share_.scale);
  for (std::size_t k = 0; k < residuals_.size(); ++k) {
    const ChannelShare& channel = share_.channels[k];
    const double point = iterate_.point[k],
                 size = channel.squared_length > 0 ? std::sqrt(channel.squared_length) : 1;
    double damped = std::abs(residuals_[k]), undamped = damped, sensitivity = channel.sensitivity;
    if (k < sums_) {
      all.residual = std::max(all.residual, damped / size);
    } else {
      const double distance = point - iterate_.anchor[k];
      undamped += orders_.damping * compliance(k) * std::abs(distance);
      sensitivity /= softness(k);
      all.squared_distance += compliance(k) * distance * distance;
      all.squared_size += compliance(k) * point * point;
      const double above = channel.value - limit(k).upper, below = limit(k).lower - channel.value;
      const double slack = point > 0 ? -above : -below;
      all.violation = std::max({all.violation, above, below});
      all.residual = std::max(
          all.residual,
          std::max({above, below, std::min(std::abs(point) * channel.game_compliance, slack)}) / size);
    }
    if (orders_.task != Task::solve) continue;
    const double rounding =
        channel.rounding + (k < sums_ ? 0 : tuning::unit_roundoff * std::abs(point) * softness(k));
    const bool worst = all.note_residual(damped, undamped, orders_.rounding_allowance * rounding,
                                         orders_.step.accuracy * scale / sensitivity, compliance(k));
    if (worst && k >= sums_) all.unsettled.name = "constraint " + quoted_name(limit(k).name);
  }
  all.push += push(iterate_.direction);
  return all;
}

Numbers Channels::answer() const {
  Numbers answer = iterate_.point;
  for (std::size_t k = 0; k < sums_; ++k) answer[k] = share_.channels[k].value;
  return answer;
}

Numbers Channels::totals() const {
  Numbers totals;
  for (const ChannelShare& channel : share_.channels) totals.push_back(channel.value);
  return totals;
}

double Channels::push(const Numbers& move) const {
  double push = 0;
  for (std::size_t k = 0; k < move.size(); ++k)
    push += move[k] * residuals_[k] * (k < sums_ ? 1 / compliance(k) : 1);
  return push;
}

double Channels::multiplier_length(const Numbers& vector) const {
  double squared = 0;
  for (std::size_t k = sums_; k < vector.size(); ++k) squared += compliance(k) * vector[k] * vector[k];
  return std::sqrt(squared);
}

double Channels::epsilon(const Step& step) const {
  Numbers softenings;
  for (std::size_t k = sums_; k < residuals_.size(); ++k)
    softenings.push_back(step.softening + step.relative_softening * compliance(k));
  if (softenings.empty()) return 0;
  const auto middle = softenings.begin() + std::ssize(softenings) / 2;
  std::ranges::nth_element(softenings, middle);
  return *middle > 0 ? 0.5 / *middle : not_known;
}

double Channels::squared_row_norm() const {
  double largest = 0;
  for (std::size_t k = sums_; k < residuals_.size(); ++k)
    largest = std::max(largest, share_.channels[k].overlap);
  return largest;
}

double Channels::distance_to_feasible() const {
  double distance = 0;
  for (std::size_t k = sums_; k < residuals_.size(); ++k) {
    const ChannelShare& channel = share_.channels[k];
    const double excess = std::max(channel.value - limit(k).upper, limit(k).lower - channel.value);
    if (channel.squared_length > 0) distance = std::max(distance, excess / std::sqrt(channel.squared_length));
  }
  return distance;
}

std::optional<Ending> Channels::infeasibility(double push) const {
  const double scale = std::max(1.0, share_.scale);
  for (std::size_t k = sums_; k < residuals_.size(); ++k) {
    const ChannelShare& channel = share_.channels[k];
    const double excess =
        iterate_.point[k] > 0 ? channel.value - limit(k).upper : limit(k).lower - channel.value;
    const double reach = scale * std::sqrt(channel.squared_length);
    // A curve's multiplier stiffens the players as it grows, so its push levels off.
    const double multiplier = std::abs(iterate_.point[k]);
    const bool huge =
        multiplier * channel.game_compliance > push * reach || multiplier > tuning::runaway_scale;
    if (!(huge && excess > tuning::default_tolerance * reach)) continue;
    return Ending{
        .status = Status::diverged,
        .reason = fmt::format("Constraint {} stays violated by {:.3g} however high its penalty. The "
                              "constraints may have no point in common.",
                              quoted_name(limit(k).name), excess),
        .cause = Cause::infeasible};
  }
  return std::nullopt;
}

void Channels::set_row(NewtonSystem& system, std::size_t k, double ridge) const {
  const ChannelShare& channel = share_.channels[k];
  const double point = iterate_.point[k];
  if (system.sides[k] == 0) {
    system.diagonal[k] = compliance(k);
    system.right[k] = -point * compliance(k);
    return;
  }
  // Constraints that repeat each other leave their multipliers undecided.
  const auto own = std::ranges::lower_bound(channel.columns, k);
  const double slope =
      own != channel.columns.end() && *own == k ? channel.slopes[own - channel.columns.begin()] : 0;
  const Step& step = orders_.step;
  system.diagonal[k] = step.softening + (step.relative_softening + orders_.damping + ridge) * compliance(k) +
                       tuning::ridge * std::abs(slope);
  system.right[k] =
      channel.predicted - (system.sides[k] > 0 ? limit(k).upper : limit(k).lower) - resistance(k, point);
}

NewtonSystem Channels::system(double ridge) const {
  const std::size_t size = residuals_.size();
  NewtonSystem system{Numbers(size, 1), Numbers(size), Numbers(size), std::vector<std::int8_t>(size, 1),
                      static_cast<std::uint32_t>(sums_)};
  for (std::size_t k = 0; k < size; ++k) {
    const double root = std::sqrt(compliance(k));
    system.units[k] = k < sums_ ? root : 1 / root;
    system.right[k] = share_.channels[k].predicted - iterate_.point[k];
    if (k < sums_) continue;
    system.sides[k] = side(k, share_.channels[k].value, iterate_.point[k]);
    set_row(system, k, ridge);
  }
  return system;
}

double Channels::ridge_for(double radius) const {
  double squared = 0;
  for (std::size_t k = sums_; k < residuals_.size(); ++k)
    squared += residuals_[k] * residuals_[k] / compliance(k);
  return tuning::ridge + std::sqrt(squared) / radius;
}

// Block pivoting: solve with a guess at which constraints bind, and guess again from the result.
Numbers Channels::pivot(double ridge) const {
  NewtonSystem system = this->system(ridge);
  const std::size_t size = residuals_.size();
  Numbers move(size);
  SparseLu matrix;
  for (int guess = 0; guess < tuning::most_pivots; ++guess) {
    // The multipliers of slack constraints go to 0, and are no unknowns.
    Numbers trial(size), right;
    std::vector<std::uint32_t> places(size);
    for (std::size_t k = 0; k < size; ++k) {
      places[k] = static_cast<std::uint32_t>(right.size());
      if (system.sides[k] != 0) right.push_back(system.right[k] * system.row_weight(k));
      trial[k] = system.sides[k] == 0 ? -iterate_.point[k] : 0;
    }
    matrix.reset(right.size(), right.size());
    for (std::size_t k = 0; k < size; ++k) {
      if (system.sides[k] == 0) continue;
      const ChannelShare& channel = share_.channels[k];
      const double weight = system.row_weight(k);
      matrix.add(places[k], places[k], weight * system.diagonal[k] * system.units[k]);
      for (std::size_t at = 0; at < channel.columns.size(); ++at) {
        const std::uint32_t l = channel.columns[at];
        if (system.sides[l] != 0)
          matrix.add(places[k], places[l], -weight * channel.slopes[at] * system.units[l]);
        if (system.sides[l] == 0) right[places[k]] += weight * channel.slopes[at] * trial[l];
      }
    }
    const Numbers ones(right.size(), 1);
    matrix.factor(ones, 0);
    if (!matrix.zero_rows().empty()) break;
    Numbers solution(right.size());
    matrix.solve<double>(right, solution);
    if (!all_finite(solution)) break;
    for (std::size_t k = 0; k < size; ++k)
      trial[k] = system.sides[k] != 0 ? solution[places[k]] * system.units[k] : trial[k];
    move = std::move(trial);
    bool changed = false;
    for (std::size_t k = sums_; k < size; ++k) {
      const ChannelShare& channel = share_.channels[k];
      double value = channel.predicted - ridge * compliance(k) * move[k];
      for (std::size_t at = 0; at < channel.columns.size(); ++at)
        value += channel.slopes[at] * move[channel.columns[at]];
      const double multiplier = iterate_.point[k] + move[k];
      std::int8_t next = system.sides[k];
      if (next == 0) {
        next = side(k, value, 0);
      } else if (multiplier * next < 0 && limit(k).lower < limit(k).upper) {
        next = 0;
      }
      if (next == system.sides[k]) continue;
      changed = true;
      system.sides[k] = next;
      set_row(system, k, ridge);
    }
    if (!changed) break;
  }
  return move;
}

// A constraint all of whose players rest on their bounds has no slope, and Newton's move has no end.
Numbers Channels::newton_move(double radius) const {
  Numbers move = pivot(tuning::ridge);
  return multiplier_length(move) <= radius ? move : pivot(ridge_for(radius));
}

void clip_multipliers(const HubPart& hub, Numbers& point) {
  for (std::size_t k = 0; k < hub.limits.size(); ++k) {
    double& multiplier = point[hub.sums.size() + k];
    if ((multiplier > 0 ? hub.limits[k].upper : -hub.limits[k].lower) == infinity) multiplier = 0;
  }
}

}  // namespace nashmesh::implicit
