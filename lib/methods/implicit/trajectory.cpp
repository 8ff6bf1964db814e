// The law in its own time. A fixed step is backward Euler. Otherwise the steps are the two-step backward
// formula (BDF2), which is a backward Euler step from a shifted origin and does not damp a rotation away.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/implicit/stepper.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

constexpr double default_time = 1000;
constexpr double time_for_tolerance = 1e15;

class Trajectory final : public Stepper {
 public:
  Trajectory(const Part& part, const Settings& settings)
      : settings_(settings),
        given_(settings.method),
        end_(settings.stop.time.value_or(settings.stop.tolerance || settings.stop.rounds ? time_for_tolerance
                                                                                         : default_time)),
        times_{part.start_time},
        step_(settings.method.step.value_or(1e-4 * std::min(1.0 + part.start_time, end_))) {}

  void follow(const Sweep& sweep, Orders& orders) override;
  bool shows_trials() const override { return false; }
  void visit(Archive& archive) override {
    archive.field(1, times_).field(2, bound_).field(3, row_norm_).field(4, step_).field(5, values_);
  }

 private:
  ScheduleValues values_at(double t);
  void pose(Orders& orders);
  bool accurate(const Share& measures, double target);
  void accept(const Share& measures, Orders& orders);

  const Settings& settings_;
  GivenSchedule given_;
  double end_;
  Numbers times_;  ///< Of the last three accepted states, newest first.
  /// The largest D and the squared norm of A at the start. They scale the parts of the schedule not given.
  double bound_ = 0, row_norm_ = 0;
  double step_;
  ScheduleValues values_;  ///< At the end of the step that is being solved.
};

ScheduleValues Trajectory::values_at(double t) {
  ScheduleValues values = given_.at(t);
  values.w = values.w >= 0 && values.w < infinity ? values.w : not_known;  // Only reported.
  complete(values.delta, 0.1 * bound_ * portable::pow(1 + t, -0.75));
  complete(values.epsilon, row_norm_ > 0 ? bound_ * (1 + t) * (1 + t) / (2 * row_norm_) : 0);
  complete(values.gamma, 1 / bound_);
  complete(values.sigma, values.gamma > 0 ? (1 + t) / (bound_ * values.gamma) : 1);
  return values;
}

void Trajectory::follow(const Sweep& sweep, Orders& orders) {
  Bulletin& bulletin = orders.bulletin;
  if (sweep.task == Task::survey) {
    bound_ = sweep.measures.largest_bound > 0 ? sweep.measures.largest_bound : 1;
    row_norm_ = sweep.channels.squared_row_norm();
    bulletin.schedule = values_at(times_.front());
    orders.solved = true;
  } else if (!sweep.solved) {
    return;
  } else if (settings_.method.step || accurate(sweep.measures, orders.step.parameter)) {
    accept(sweep.measures, orders);
  }
  if (!bulletin.ending && bulletin.t >= end_)
    bulletin.ending = cut_short(settings_, bulletin, Cause::time, bulletin.t);
  if (!bulletin.ending) pose(orders);
}

void Trajectory::pose(Orders& orders) {
  const double t = times_.front(), target = step_end(t, step_, end_);
  values_ = values_at(target);
  if (const auto fault = fault_in(values_, target)) {
    orders.bulletin.ending = {.status = Status::failed, .reason = fault->text, .cause = Cause::schedule};
    return;
  }
  const double tolerance = settings_.stop.tolerance.value_or(0);
  Step step{.parameter = target,
            .delta = values_.delta,
            .softening = std::min(0.5 / values_.epsilon, 1e100),
            .accuracy = settings_.method.step ? 1e-10 : tuning::local_error / 10,
            .tolerance = tolerance};
  if (tolerance > 0) step.accuracy = std::min(step.accuracy, tolerance / 10);
  double span = target - t;
  if (!settings_.method.step && times_.size() > 1) {
    const double ratio = span / (t - times_[1]);
    step.origin = {1, t + span * ratio / (1 + 2 * ratio)};
    step.origin_stays_inside = true;
    span *= (1 + ratio) / (1 + 2 * ratio);
  }
  const double pace = std::clamp(span * values_.sigma, 1e-30, 1e100);
  step.theta = pace / (1 + pace);
  step.inertia = std::min(1 / (pace * values_.gamma), 1e100);
  orders.step = step;
  orders.new_step = true;
  orders.task = Task::solve;
  orders.move = Move::extrapolate;
  orders.target = {2, target};
}

/// Compares the solved step with what the last states foretold, and sizes the next attempt.
bool Trajectory::accurate(const Share& measures, double target) {
  const double step = target - times_[0], scale = std::max(1.0, measures.scale),
               bend = measures.misses[0] / scale;
  double excess = bend / (10 * tuning::local_error);  // The step over the longest that would do.
  if (times_.size() > 2) {
    excess = std::max(std::sqrt(bend / (8 * tuning::chord_error)),
                      portable::pow(measures.misses[1] / scale / 5 / tuning::local_error, 1.0 / 3));
  }
  const double shortest = 1e-10 * std::max(times_[0], 1e-10);  // Shorter steps would cross a jump no better.
  step_ = std::max(shortest, step * std::clamp(0.8 / excess, 0.1, 2.0));
  step_ = std::min(step_, 0.25 * (1 + target));
  return excess <= 1.2 || step <= 2 * shortest;
}

void Trajectory::accept(const Share& measures, Orders& orders) {
  Bulletin& bulletin = orders.bulletin;
  orders.show = orders.solved = true;
  bulletin.t = orders.step.parameter;
  bulletin.schedule = values_;
  bulletin.progress = portable::log(1 + bulletin.t) / portable::log(1 + end_);
  const double residual = measures.residual / std::max(1.0, measures.scale);
  if (measures.scale > tuning::runaway_scale) {
    bulletin.ending = {.status = Status::diverged,
                       .reason = fmt::format("The {} grew without bound. The game may not be monotone.",
                                             measures.moved.name),
                       .cause = Cause::runaway};
  } else if (residual <= settings_.stop.tolerance.value_or(-1)) {
    bulletin.ending = {Status::converged,
                       "The residual met the tolerance. That shows an equilibrium, but not that it is the "
                       "least-norm one.",
                       residual, *settings_.stop.tolerance};
  }
  if (times_.size() == 3) times_.pop_back();
  times_.insert(times_.begin(), bulletin.t);
}

}  // namespace

std::unique_ptr<Stepper> make_trajectory(const Part& part, const Settings& settings) {
  return std::make_unique<Trajectory>(part, settings);
}

}  // namespace nashmesh::implicit
