#include "methods/implicit/hub.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/common/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

Headway headway_of(const Share& measures) {
  return {std::sqrt(measures.squared_residual),
          std::sqrt(measures.squared_distance),
          std::sqrt(measures.squared_size),
          measures.push,
          measures.first_push,
          measures.over_rounding,
          measures.curved};
}

/// Gives a share an entry for each channel, also for one that nobody adds to.
void fill_channels(Share& share, std::uint32_t count) {
  if (share.channels.size() == count) return;
  Share blank;
  for (std::uint32_t channel = 0; channel < count; ++channel) blank.channels.push_back({.channel = channel});
  share.add(blank);
}

}  // namespace

Hub::Hub(const Part& part, const Settings& settings)
    : part_(part), hub_(part.hub.value()), settings_(settings) {
  Numbers point = hub_.sums;
  for (const SharedLimit& limit : hub_.limits) point.push_back(limit.start);
  start_at(point, part.warm);
  orders_.bulletin.t = orders_.step.parameter = settings.method.schedule.automatic() ? 0 : part.start_time;
}

void Hub::start_at(const Numbers& point, bool warm) {
  iterate_ = Iterate(shown_ = point);
  stepper_ = settings_.method.schedule.automatic() ? make_continuation(part_, settings_, warm)
                                                   : make_trajectory(part_, settings_);
}

void Hub::take_over(const Hub& previous) { start_at(previous.shown_, true); }

void Hub::visit(Archive& archive) {
  archive.field(1, *stepper_).field(2, control_).field(3, iterate_).field(4, orders_).field(5, shown_);
  archive.field(6, sweeps_)
      .field(7, sweeps_on_step_)
      .field(8, starts_tried_)
      .field(9, answer_)
      .field(10, pending_);
}

Orders Hub::decide(Share total) {
  ++sweeps_;
  fill_channels(total, part_.channels);
  if (pending_) return multiply_again(total);
  if (answer_) return judge_replies(total);
  ++sweeps_on_step_;
  const Channels channels(hub_, orders_, iterate_, total);
  const Share measures = channels.measures();
  Orders orders = next_orders();
  if (orders_.move == Move::restart) {
    // That survey read the sums of the start before, and only served to find the new ones.
    orders.move = Move::to_answer;
    return issue(channels, orders);
  }
  orders.bulletin.unsettled = measures.unsettled.name;
  orders.bulletin.obstacle = orders_.task == Task::survey ? measures.obstacle : Obstacle::none;
  if (measures.obstacle != Obstacle::none) {
    if (orders_.task == Task::survey) {
      try_another_start(orders);
    } else if (!control_.retreat(orders)) {
      orders.bulletin.ending = undefined_cost(measures.unsettled.name, "where the run has led");
    }
    return issue(channels, orders);
  }
  steer(channels, measures, orders);
  if (!orders.bulletin.ending) check_limits(measures, orders);
  // A penalty that has grown huge also shows as a stall, or as rounding.
  if (const Cause cause = orders.bulletin.ending.value_or(Ending{}).cause;
      cause == Cause::stalled || cause == Cause::rounding) {
    if (auto ending = channels.infeasibility(tuning::suspect_push)) orders.bulletin.ending = ending;
  }
  if (orders.move != Move::newton) return issue(channels, orders);
  const double radius = control_.radius(headway_of(measures));
  if (part_.matrix_free) {
    NewtonSystem system = channels.system(channels.ridge_for(radius));
    const Krylov krylov(system.scaled_right());
    pending_ = {total, orders, std::move(system), krylov};
    return ask_for_product();
  }
  orders.direction = channels.newton_move(radius);
  return issue(channels, orders);
}

/// The same task in the same step, with nothing kept and no move.
Orders Hub::next_orders() const {
  return {.length = orders_.length,
          .task = orders_.task,
          .step = orders_.step,
          .damping = orders_.damping,
          .rounding_allowance = orders_.rounding_allowance,
          .scale = orders_.scale,
          .typical_bound = orders_.typical_bound,
          .bulletin = orders_.bulletin};
}

void Hub::try_another_start(Orders& orders) {
  if (starts_tried_ == most_nudges) {
    orders.bulletin.ending = no_start(orders.bulletin);
    return;
  }
  orders.move = Move::restart;
  orders.attempt = starts_tried_++;
}

void Hub::steer(const Channels& channels, const Share& measures, Orders& orders) {
  const bool solving = orders_.task == Task::solve, solved = solving && measures.unsettled.value <= 1;
  stepper_->follow({orders_.task, measures, channels, solved, sweeps_on_step_}, orders);
  if (orders.move != Move::stay) orders.length = 1;
  if (orders.move == Move::stay && !orders.bulletin.ending) control_.advise(headway_of(measures), orders);
  if (orders.best && stepper_->shows_trials()) orders.show = true;
  if (orders.anchor || orders.new_step || orders.show)
    orders.scale = std::max({measures.scale, channels.distance_to_feasible(), tuning::least_scale});
  if (orders.new_step) {
    control_.begin(orders);
    sweeps_on_step_ = 0;
    // A variable that its cost ignores takes about the geometric mean of the others' bounds.
    const double exponent = std::floor(measures.exponents / measures.bounds);
    if (std::abs(exponent) < 1000) orders.typical_bound = std::ldexp(1.0, static_cast<int>(exponent));
  }
  if (orders.show || orders_.task == Task::survey) {
    orders.bulletin.residual = measures.residual;
    orders.bulletin.violation = measures.violation;
  }
}

void Hub::check_limits(const Share& measures, Orders& orders) const {
  std::optional<Ending>& ending = orders.bulletin.ending;
  if (sweeps_on_step_ >= tuning::most_sweeps_per_step) {
    ending = Ending{.status = Status::limit,
                    .reason = fmt::format(
                        "The run stalled: {} sweeps did not solve the step at t = {:.6g}, and {} is farthest "
                        "from settled. The game {}.",
                        sweeps_on_step_, orders.bulletin.t, measures.unsettled.name,
                        part_.monotone ? "is monotone, but may be badly scaled or have no equilibrium"
                                       : "may not be monotone, or may have no equilibrium"),
                    .cause = Cause::stalled};
  } else if (!settings_.stop.rounds && !settings_.stop.time && sweeps_ >= tuning::most_sweeps) {
    ending = {.status = Status::limit,
              .reason = fmt::format("The run used the {} sweeps that it gets by default; {} is farthest from "
                                    "settled. Set stop.rounds to allow more.",
                                    sweeps_, measures.unsettled.name),
              .cause = Cause::rounds};
  }
}

Orders Hub::ask_for_product() const {
  Orders orders = next_orders();
  orders.task = Task::multiply;
  orders.values = iterate_.point;
  if (pending_) orders.direction = pending_->system.unscaled(pending_->krylov.query());
  return orders;
}

Orders Hub::multiply_again(const Share& total) {
  Pending& pending = pending_.value();
  if (!pending.krylov.absorb(pending.system.product(pending.krylov.query(), total.channels)))
    return ask_for_product();
  Pending done = std::move(pending);
  pending_.reset();
  done.orders.direction = done.system.unscaled(done.krylov.solution());
  const Channels channels(hub_, orders_, iterate_, done.share);
  return issue(channels, done.orders);
}

Orders Hub::judge_replies(const Share& total) const {
  Orders orders = next_orders();
  orders.values = iterate_.point;
  orders.bulletin.ending = answer_;
  if (!total.reply.name.empty())
    orders.bulletin.ending = {Status::failed, total.reply.name, total.reply.value, 0, Cause::better_reply};
  return orders;
}

/// Moves the hub's own point as the orders will move the players'.
Orders Hub::issue(const Channels& channels, Orders orders) {
  if (orders.move == Move::newton)
    control_.aimed(channels.multiplier_length(orders.direction), channels.push(orders.direction));
  if (orders.show) {
    ++orders.bulletin.moment;
    orders.totals = channels.totals();
    shown_ = channels.answer();
  }
  // Without convexity the first-order conditions do not show an equilibrium.
  if (part_.assumed && orders.bulletin.ending && orders.bulletin.ending->status == Status::converged) {
    answer_ = std::exchange(orders.bulletin.ending, std::nullopt);
    orders.task = Task::search;
  }
  iterate_.follow(orders, channels.answer(), orders_.step.parameter, orders.direction);
  for (std::size_t k = hub_.sums.size(); k < iterate_.point.size(); ++k)
    iterate_.point[k] *= orders.deflation;
  clip_multipliers(hub_, iterate_.point);
  orders.values = iterate_.point;
  orders_ = orders;
  return orders;
}

}  // namespace nashmesh::implicit
