// The law in its own time. A fixed step is backward Euler. Otherwise the steps are the two-step backward
// formula (BDF2), which is a backward Euler step from a shifted origin and does not damp a rotation away.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/implicit/stages.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

constexpr double default_time = 1000;
constexpr double time_for_tolerance = 1e15;
constexpr double runaway_scale = 1e50;

class Trajectory final : public Stages {
 public:
  explicit Trajectory(const StageContext& context)
      : context_(context),
        settings_(context.settings),
        state_(context.state),
        status_(context.status),
        given_(settings_.method),
        end_(settings_.stop.time.value_or(
            settings_.stop.tolerance || settings_.stop.rounds ? time_for_tolerance : default_time)),
        times_{context.layout.part.start_time},
        points_{context.layout.part.start},
        step_(settings_.method.step.value_or(1e-4 * std::min(1.0 + times_[0], end_))) {
    context.solver.pose();
    context.solver.start_cold();
  }

  void follow() override;
  std::string name() const override { return ""; }
  void visit(Archive& archive) override {
    archive(times_, points_, lipschitz_, row_norm_, step_, target_, values_);
  }

 private:
  ScheduleValues values_at(double t);
  Numbers extrapolated(std::size_t degree, double t) const;
  void pose();
  bool accurate();
  void accept();

  StageContext context_;
  const Settings& settings_;
  SolverState& state_;
  RunStatus& status_;
  GivenSchedule given_;
  double end_;
  Numbers times_;                ///< Of the last three accepted states, newest first,
  std::vector<Numbers> points_;  ///< and the player's variables then.
  /// L and the squared norm of A at the start. They scale the parts of the schedule that are not given.
  double lipschitz_ = 0, row_norm_ = 0;
  double step_, target_ = 0;
  ScheduleValues values_;  ///< At the end of the step that is being solved.
};

ScheduleValues Trajectory::values_at(double t) {
  ScheduleValues values = given_.at(t);
  values.w = values.w >= 0 && values.w < infinity ? values.w : not_known;  // Only reported.
  complete(values.delta, 0.1 * lipschitz_ * portable::pow(1 + t, -0.75));
  complete(values.epsilon, row_norm_ > 0 ? lipschitz_ * (1 + t) * (1 + t) / (2 * row_norm_) : 0);
  complete(values.gamma, 1 / lipschitz_);
  complete(values.sigma, values.gamma > 0 ? (1 + t) / (lipschitz_ * values.gamma) : 1);
  return values;
}

/// Lagrange's polynomial through the newest states.
Numbers Trajectory::extrapolated(std::size_t degree, double t) const {
  const std::size_t count = std::min(degree + 1, times_.size());
  Numbers point = points_[0];
  for (std::size_t k = 1; k < count; ++k) {
    double weight = 1;
    for (std::size_t i = 0; i < count; ++i) weight *= i == k ? 1 : (t - times_[i]) / (times_[k] - times_[i]);
    add_scaled(point, weight, difference(points_[k], points_[0]));
  }
  return point;
}

void Trajectory::follow() {
  const Totals::Maxima& max = state_.totals.max;
  const Verdict verdict = state_.progress.verdict;
  if (verdict == Verdict::open) return;
  if (verdict == Verdict::surveyed) {
    lipschitz_ = max.lipschitz > 0 ? max.lipschitz : 1;
    row_norm_ = max.row_norm;
    status_.schedule = values_at(times_.front());
    std::ranges::fill(state_.point.sides, 0);
  } else if (verdict != Verdict::solved) {
    status_.ending = ending_without_answer(state_);
  } else if (settings_.method.step || accurate()) {
    accept();
  }
  if (!status_.ending && status_.t >= end_)
    status_.ending = cut_short(settings_, state_, Cause::time, status_.t);
  if (!status_.ending) pose();
}

void Trajectory::pose() {
  const double t = times_.front();
  target_ = step_end(t, step_, end_);
  values_ = values_at(target_);
  if (const auto fault = fault_in(values_, target_)) {
    status_.ending = {.status = Status::failed, .reason = fault->text, .cause = Cause::schedule};
    return;
  }
  const double tolerance = settings_.stop.tolerance.value_or(0);
  Problem& problem = state_.problem = {.kind = Problem::Kind::step,
                                       .accuracy = settings_.method.step ? 1e-11 : tuning::local_error / 1000,
                                       .tolerance = tolerance,
                                       .delta = values_.delta,
                                       .softening = std::min(0.5 / values_.epsilon, 1e100),
                                       .origin = points_[0],
                                       .marks = {extrapolated(1, target_), extrapolated(2, target_)}};
  if (tolerance > 0) problem.accuracy = std::min(problem.accuracy, tolerance / 100);
  double span = target_ - t;
  if (!settings_.method.step && times_.size() > 1) {
    const double ratio = span / (t - times_[1]);
    problem.origin = extrapolated(1, t + span * ratio / (1 + 2 * ratio));
    span *= (1 + ratio) / (1 + 2 * ratio);
    // The law never leaves an own set once it is inside, and an extrapolated origin must not either.
    const OwnSet& set = context_.layout.part.set;
    Numbers nearest = points_[0];
    set.project(nearest);
    if (largest_gap(nearest, points_[0]) <= 1e-12 * state_.units.scale) set.project(problem.origin);
  }
  const double pace = std::clamp(span * values_.sigma, 1e-30, 1e100);
  problem.theta = pace / (1 + pace);
  problem.inertia = std::min(1 / (pace * values_.gamma), 1e100);
  context_.solver.pose();
  context_.solver.start_here();
}

/// Compares the solved step with what the last states foretold, and sizes the next attempt.
bool Trajectory::accurate() {
  const Totals::Maxima& max = state_.totals.max;
  const double step = target_ - times_[0], scale = std::max(1.0, max.scale), bend = max.distance[0] / scale;
  double excess = bend / (10 * tuning::local_error);  // The step over the longest that would do.
  if (times_.size() > 2) {
    excess = std::max(std::sqrt(bend / (8 * tuning::chord_error)),
                      portable::pow(max.distance[1] / scale / 5 / tuning::local_error, 1.0 / 3));
  }
  const double shortest = 1e-10 * std::max(times_[0], 1e-10);  // Shorter steps would cross a jump no better.
  step_ = std::max(shortest, step * std::clamp(0.8 / excess, 0.1, 2.0));
  step_ = std::min(step_, 0.25 * (1 + target_));
  return excess <= 1.2 || step <= 2 * shortest;
}

void Trajectory::accept() {
  const Totals::Maxima& max = state_.totals.max;
  status_.show(state_);
  ++status_.moment;
  status_.t = target_;
  status_.schedule = values_;
  status_.progress = portable::log(1 + target_) / portable::log(1 + end_);
  const double residual = max.residual / std::max(1.0, max.scale);
  if (max.scale > runaway_scale) {
    status_.ending = {.status = Status::diverged,
                      .reason = "The actions grew without bound. The game may not be monotone.",
                      .cause = Cause::runaway};
  } else if (residual <= settings_.stop.tolerance.value_or(-1)) {
    status_.ending = {
        Status::converged,
        "The residual met the tolerance. That shows an equilibrium, but not that it is the least-norm one.",
        residual, *settings_.stop.tolerance};
  }
  times_.insert(times_.begin(), target_);
  points_.emplace(points_.begin(), state_.found.x.begin(),
                  state_.found.x.begin() + context_.layout.variables);
  times_.resize(std::min<std::size_t>(times_.size(), 3));
  points_.resize(times_.size());
}

}  // namespace

std::unique_ptr<Stages> make_trajectory(const StageContext& context) {
  return std::make_unique<Trajectory>(context);
}

}  // namespace nashmesh::implicit
