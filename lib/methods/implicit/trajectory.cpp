// The law in its own time. A fixed step is backward Euler. Otherwise the steps are the two-step backward
// formula (BDF2), which is a backward Euler step from a shifted origin and does not damp a rotation away.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "methods/common/integrator_base.h"
#include "methods/common/measures.h"
#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/implicit/course.h"

namespace nashmesh {
namespace {

constexpr double default_time = 1000;
constexpr double time_for_tolerance = 1e15;
constexpr double local_tolerance = 1e-5;
/// For the straight lines that a plot draws between steps.
constexpr double chord_tolerance = 1e-3;

struct Knot {
  double t = 0;
  Numbers x;

  void visit(Archive& archive) { archive(t, x); }
};

class Trajectory final : public Course {
 public:
  Trajectory(const Game& game, const Settings& settings);

  void follow(StepSolver& solver, bool solved, RunPosition& position) override;
  Ending cut_short(const StepSolver& solver, const char* what, double value) const override {
    const auto& tolerance = settings_.stop.tolerance;
    return tolerance ? short_of_tolerance(solver, what, value, *tolerance) : finished_at(what, value);
  }
  void visit(Archive& archive) override { archive(knots_, stiffness_, step_, target_, values_); }

 private:
  ScheduleValues values_at(double t);
  void pose(StepSolver& solver, RunPosition& position);
  Numbers shifted_origin(double share) const;
  bool accurate(std::span<const double> x);
  void accept(const StepSolver& solver, RunPosition& position);

  const Game& game_;
  const Settings& settings_;
  GivenSchedule given_;
  double row_norm_;
  double end_;
  std::vector<Knot> knots_;  ///< The last three accepted states, newest first.
  double stiffness_ = 0;     ///< At the start; it scales the parts of the schedule that were not given.
  double step_;
  double target_ = 0;  ///< The time at which the step being solved ends,
  ScheduleValues values_;
};

Trajectory::Trajectory(const Game& game, const Settings& settings)
    : game_(game),
      settings_(settings),
      given_(settings.method),
      row_norm_(settings.method.schedule.epsilon.empty() ? squared_row_norm(game) : 0),
      end_(settings.stop.time.value_or(settings.stop.tolerance || settings.stop.rounds ? time_for_tolerance
                                                                                       : default_time)),
      knots_{{0, game.start}},
      step_(settings.method.step.value_or(1e-4 * std::min(1.0, end_))) {}

ScheduleValues Trajectory::values_at(double t) {
  ScheduleValues values = given_.at(t);
  values.w = values.w >= 0 && values.w < infinity ? values.w : not_known;  // Only reported.
  complete(values.delta, 0.1 * stiffness_ * portable::pow(1 + t, -0.75));
  complete(values.epsilon, row_norm_ > 0 ? stiffness_ * (1 + t) * (1 + t) / (2 * row_norm_) : 0);
  complete(values.gamma, 1 / stiffness_);
  complete(values.sigma, values.gamma > 0 ? (1 + t) / (stiffness_ * values.gamma) : 1);
  return values;
}

void Trajectory::follow(StepSolver& solver, bool solved, RunPosition& position) {
  if (!solved) return;
  if (stiffness_ == 0) {
    stiffness_ = largest_entry(solver.map().stiffness());
    position.values = values_at(0);
  } else if (settings_.method.step || accurate(std::span(solver.solution()).first(game_.variables.size()))) {
    accept(solver, position);
  }
  if (!position.ending && position.t >= end_) position.ending = cut_short(solver, "time", position.t);
  if (!position.ending) pose(solver, position);
}

void Trajectory::pose(StepSolver& solver, RunPosition& position) {
  const double t = knots_.front().t;
  target_ = step_end(t, step_, end_);
  values_ = values_at(target_);
  if (const auto fault = fault_in(values_, target_)) {
    position.ending = {Status::failed, fault->text};
    return;
  }
  double span = target_ - t;
  Step step{
      .delta = values_.delta, .give = std::min(0.5 / values_.epsilon, 1e100), .origin = knots_.front().x};
  if (!settings_.method.step && knots_.size() > 1) {
    const double ratio = span / (t - knots_[1].t);
    step.origin = shifted_origin(ratio * ratio / (1 + 2 * ratio));
    span *= (1 + ratio) / (1 + 2 * ratio);
  }
  const double pace = std::clamp(span * values_.sigma, 1e-30, 1e100);
  step.theta = pace / (1 + pace);
  step.inertia = std::min(1 / (pace * values_.gamma), 1e100);
  const double accuracy = std::min(local_tolerance / 10, 0.1 * settings_.stop.tolerance.value_or(1));
  solver.pose(std::move(step), settings_.method.step ? std::min(accuracy, 1e-10) : accuracy);
}

/// The law never leaves an own set once it is inside, and the shift must not either.
Numbers Trajectory::shifted_origin(double share) const {
  const Numbers& x = knots_[0].x;
  Numbers origin = along(x, knots_[1].x, -share), nearest = x;
  project_all(game_, nearest);
  for (const Player& player : game_.players) {
    const double outside = largest_gap(player.block(x), player.block(nearest));
    if (outside <= 1e-12 * scale_of(player.block(x))) player.set.project(player.block(origin));
  }
  return origin;
}

/// Compares the solved step with what the last states foretold, and sizes the next attempt.
bool Trajectory::accurate(std::span<const double> x) {
  const auto line = [&](const Knot& a, const Knot& b) {
    return along(a.x, b.x, (target_ - a.t) / (b.t - a.t));
  };
  const double step = target_ - knots_[0].t, scale = scale_of(x);
  const Numbers straight = knots_.size() > 1 ? line(knots_[0], knots_[1]) : knots_[0].x;
  const double bend = largest_gap(x, straight) / scale;
  double excess = std::sqrt(bend / (8 * chord_tolerance));  // The step over the longest that would do.
  if (knots_.size() > 2) {
    const double share = (target_ - knots_[0].t) / (knots_[2].t - knots_[0].t);
    const double error = largest_gap(x, along(straight, line(knots_[1], knots_[2]), share)) / scale / 5;
    excess = std::max(excess, portable::pow(error / local_tolerance, 1.0 / 3));
  } else {
    excess = bend / (10 * local_tolerance);
  }
  const double shortest =
      1e-10 * std::max(knots_[0].t, 1e-10);  // Shorter steps would cross a jump no better.
  step_ = std::max(shortest, step * std::clamp(0.8 / excess, 0.1, 2.0));
  step_ = std::min(step_, 0.25 * (1 + target_));
  return excess <= 1.2 || step <= 2 * shortest;
}

void Trajectory::accept(const StepSolver& solver, RunPosition& position) {
  const auto x = std::span(solver.solution()).first(game_.variables.size());
  const double scale = scale_of(x), residual = solver.residual() / scale;
  position = {target_, solver.solution(), values_, position.moment + 1,
              portable::log(1 + target_) / portable::log(1 + end_)};
  if (scale > runaway_scale) {
    position.ending = {Status::diverged,
                       fmt::format("Variable {} grew without bound. The game may not be monotone.",
                                   quoted_name(game_.variables[widest_gap(x, knots_[0].x)]))};
  } else if (residual <= settings_.stop.tolerance.value_or(-1)) {
    position.point = solver.visited();
    position.ending = {Status::converged,
                       "The residual met the tolerance. That shows an equilibrium, but not that it is the "
                       "least-norm one.",
                       residual, *settings_.stop.tolerance};
  }
  if (knots_.size() == 3) knots_.pop_back();
  knots_.insert(knots_.begin(), {target_, {x.begin(), x.end()}});
}

}  // namespace

std::unique_ptr<Course> make_trajectory(const Game& game, const Settings& settings) {
  return std::make_unique<Trajectory>(game, settings);
}

}  // namespace nashmesh
