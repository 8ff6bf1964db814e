// As delta falls, the regularized solutions run along a path that ends at the least-norm equilibrium. Near
// its end the path is smooth, so a few points of it give the end.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/implicit/path_error.h"
#include "methods/implicit/stepper.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

constexpr double decade = 2.302585092994046;
/// The law's time at which delta falls below rounding. A run that goes straight to delta = 0 ends there.
constexpr double end_of_time = 14 * decade;

constexpr const char* unique_text =
    "The residual met the tolerance, and the game is proved to have no other equilibrium.";

class Continuation final : public Stepper {
 public:
  Continuation(const Part& part, const Settings& settings, bool warm)
      : settings_(settings),
        asked_(settings.stop.tolerance.value_or(tuning::default_tolerance)),
        tolerance_(std::max(asked_, tuning::default_tolerance)),
        assumed_(part.assumed),
        warm_(warm && !settings.method.step && !settings.stop.time),
        shortcut_(part.unique && !settings.method.step && !settings.stop.time),
        level_(warm_ ? tuning::warm_level : tuning::first_level) {}

  void follow(const Sweep& sweep, Orders& orders) override;
  bool shows_trials() const override { return phase_ == Phase::descending || phase_ == Phase::direct; }
  void visit(Archive& archive) override {
    archive.field(1, phase_).field(2, shortcut_).field(3, unit_).field(4, level_).field(5, deltas_);
    archive.field(6, error_).field(7, uncertainty_).field(8, last_scale_).field(9, rises_);
    archive.field(10, first_unsettled_).field(11, warm_);
  }

 private:
  enum class Phase : std::uint8_t {
    descending,
    direct,      ///< There is one equilibrium, and the step has delta = 0.
    testing,     ///< This sweep looks at the extrapolated end.
    perturbing,  ///< The end has passed, but rounding may have moved it along a line of equilibria.
    confirming,  ///< The same for a direct answer, which may be as flat as a line.
    polishing,   ///< The end stands, and a finer tolerance was asked for.
  };

  static double scale_of(const Sweep& sweep) { return std::max(tuning::least_scale, sweep.measures.scale); }
  bool rescale(const Sweep& sweep);
  void pose_level(const Sweep& sweep, Orders& orders);
  double direct_delta(const Sweep& sweep) const;
  void pose_direct(const Sweep& sweep, Orders& orders);
  void start_over(const Sweep& sweep, Orders& orders);
  void descend(const Sweep& sweep, Orders& orders);
  void lower_level(const Sweep& sweep, Orders& orders);
  void judge_direct(const Sweep& sweep, Orders& orders);
  void judge_end(const Sweep& sweep, Orders& orders);
  void perturb(Step::Hold hold, Orders& orders) const;
  void judge_perturbation(const Sweep& sweep, Orders& orders);
  void conclude(Orders& orders);
  Ending by_residual(double residual, const char* reason) const;
  std::optional<Ending> dead_end(const Sweep& sweep) const;
  void show_progress(const Sweep& sweep, Bulletin& bulletin);

  const Settings& settings_;
  double asked_;
  double tolerance_;  ///< For the path. Along directions with no curvature, doubles cannot show much better.
  bool assumed_, warm_;
  bool shortcut_;  ///< It first tries to go straight to delta = 0.

  Phase phase_ = Phase::descending;
  double unit_ = 0;  ///< delta = unit * level
  double level_;
  Numbers deltas_;           ///< Of the solved points, newest first.
  double error_ = infinity;  ///< Estimated, of the extrapolated end, over the scale.
  double uncertainty_ = 0;   ///< As in Share.
  std::uint32_t rises_ = 0;  ///< Solved points at which the scale had doubled,
  double last_scale_ = 0;    ///< and the scale at the last of them.
  double first_unsettled_ = 0;
};

double least_bound(const Share& measures) {
  return measures.inverse_least_bound > 0 ? 1 / measures.inverse_least_bound : 1;
}

Ending runaway(const Share& measures) {
  return {.status = Status::diverged,
          .reason =
              fmt::format("The {} runs away: the actions have reached {:.3g} and do not settle. The game may "
                          "have no equilibrium; try bounding it.",
                          measures.moved.name, measures.scale),
          .cause = Cause::runaway};
}

void Continuation::follow(const Sweep& sweep, Orders& orders) {
  show_progress(sweep, orders.bulletin);
  if (sweep.measures.scale > tuning::runaway_scale && (sweep.solved || sweep.sweeps_on_step > 100)) {
    orders.bulletin.ending = runaway(sweep.measures);
    return;
  }
  if (sweep.task == Task::solve) orders.bulletin.ending = sweep.channels.infeasibility(tuning::hopeless_push);
  if (orders.bulletin.ending) return;
  switch (phase_) {
    case Phase::descending:
      if (sweep.task == Task::survey) {
        rescale(sweep);
        orders.move = Move::to_answer;
        return shortcut_ ? pose_direct(sweep, orders) : pose_level(sweep, orders);
      }
      if (const double before = unit_; deltas_.empty() && rescale(sweep)) {
        if (sweep.solved) orders.move = Move::to_answer;
        // Prices that had to overcome too large a delta are too large by as much.
        orders.deflation = unit_ / before;
        return pose_level(sweep, orders);
      }
      if (sweep.solved) return descend(sweep, orders);
      if (deltas_.empty() && level_ < tuning::first_level && sweep.sweeps_on_step >= tuning::most_warm_sweeps)
        start_over(sweep, orders);
      return;
    case Phase::direct:
      return judge_direct(sweep, orders);
    case Phase::testing:
      return judge_end(sweep, orders);
    case Phase::perturbing:
    case Phase::confirming:
      if (sweep.solved) judge_perturbation(sweep, orders);
      return;
    case Phase::polishing:
      if (!sweep.solved) return;
      orders.show = true;
      orders.bulletin.ending =
          by_residual(sweep.measures.residual / std::max(1.0, sweep.measures.scale),
                      "The residual met the tolerance. Among many equilibria, rounding lets "
                      "this be shown to be the least-norm one only to 1e-6.");
  }
}

// A game shows its scale only as the run moves, so the first delta keeps up with it. It only falls, since a
// higher one could pull the point back for ever. A curved cost's stiffness counts only at a solved step.
bool Continuation::rescale(const Sweep& sweep) {
  const Share& measures = sweep.measures;
  const double bound = std::max(measures.leading_bound, least_bound(measures));
  if (unit_ > 0 && !((!measures.curved || sweep.solved) && bound < unit_ / 4)) return false;
  unit_ = bound;
  return true;
}

void Continuation::pose_level(const Sweep& sweep, Orders& orders) {
  const double delta = unit_ * level_;
  phase_ = Phase::descending;
  orders.task = Task::solve;
  orders.new_step = true;
  orders.step = {.parameter = delta,
                 .delta = delta,
                 .relative_softening = level_ * level_ * level_,
                 .origin = {1, delta},
                 .hold = Step::Hold::straight,
                 .held_within = tuning::default_tolerance / 100,
                 .accuracy = std::max(tolerance_ / 10, tuning::early_accuracy * level_ * level_ * level_),
                 .tolerance = tolerance_};
  orders.bulletin.schedule = {delta, sweep.channels.epsilon(orders.step)};
  if (deltas_.empty()) return;
  orders.move = Move::extrapolate;
  orders.target = {1, delta};
}

double Continuation::direct_delta(const Sweep& sweep) const {
  return tuning::direct_level * std::min(unit_, least_bound(sweep.measures));
}

void Continuation::pose_direct(const Sweep& sweep, Orders& orders) {
  phase_ = Phase::direct;
  orders.new_step = true;
  orders.task = Task::solve;
  const double delta = direct_delta(sweep);
  orders.step = {.delta = delta, .accuracy = asked_ / 10, .tolerance = tolerance_};
  orders.bulletin.schedule = {delta};
}

/// Gives up a short cut, and follows the whole path from the best point so far.
void Continuation::start_over(const Sweep& sweep, Orders& orders) {
  level_ = tuning::first_level;
  orders.move = Move::to_best;
  pose_level(sweep, orders);
}

void Continuation::descend(const Sweep& sweep, Orders& orders) {
  const Share& measures = sweep.measures;
  orders.show = orders.solved = true;
  orders.move = Move::to_answer;
  if (deltas_.size() == tuning::most_solved_points) deltas_.pop_back();
  deltas_.insert(deltas_.begin(), unit_ * level_);
  const PathEnd end = estimate_end({deltas_,
                                    {measures.moved.value, measures.misses[0], measures.misses[1]},
                                    measures.creep,
                                    measures.unsettled.value * orders.step.accuracy * scale_of(sweep)});
  error_ = end.error / scale_of(sweep);
  uncertainty_ = measures.uncertainty;
  const bool doubled = deltas_.size() > 1 && measures.scale > 2 * std::max(1.0, last_scale_);
  if (doubled) ++rises_;
  if (doubled || deltas_.size() == 1) last_scale_ = measures.scale;
  orders.bulletin.ending = dead_end(sweep);
  if (orders.bulletin.ending) return;
  if (end.error > tolerance_ * scale_of(sweep)) return lower_level(sweep, orders);
  phase_ = Phase::testing;
  orders.task = Task::test;
  orders.step = {.tolerance = tolerance_};
  orders.move = Move::extrapolate;
  orders.target = {end.degree, 0};
}

void Continuation::lower_level(const Sweep& sweep, Orders& orders) {
  Bulletin& bulletin = orders.bulletin;
  if (bulletin.t >= settings_.stop.time.value_or(infinity)) {
    bulletin.ending = cut_short(settings_, bulletin, Cause::time, bulletin.t);
    return;
  }
  // Rounding moves a point along a line of equilibria by 1e-16/level, so the last steps are short.
  const bool easy =
      sweep.sweeps_on_step <= tuning::easy_sweeps && level_ > (sweep.measures.curved ? 1e-3 : 1e-5) * 1.01;
  const double step = settings_.method.step.value_or(easy ? 2 * decade : decade);
  const double t = step_end(bulletin.t, step, settings_.stop.time);
  level_ *= portable::exp((settings_.method.step ? std::min(1.0, decade / step) : 1) * (bulletin.t - t));
  bulletin.t = t;
  pose_level(sweep, orders);
}

void Continuation::judge_direct(const Sweep& sweep, Orders& orders) {
  if (!sweep.solved) {
    if (sweep.sweeps_on_step >= tuning::most_direct_sweeps) start_over(sweep, orders);
    return;
  }
  orders.show = true;
  error_ = sweep.measures.residual / std::max(1.0, sweep.measures.scale);
  // A start beside a pole is far stiffer than the answer, where rounding may no longer hide delta.
  if (error_ > asked_ && direct_delta(sweep) < orders.step.delta / 10) {
    orders.move = Move::to_answer;
    return pose_direct(sweep, orders);
  }
  orders.bulletin.t = end_of_time;
  if (sweep.measures.curved) {
    phase_ = Phase::confirming;
    return perturb(Step::Hold::all_perturbed, orders);
  }
  orders.bulletin.ending = by_residual(error_, unique_text);
}

void Continuation::judge_end(const Sweep& sweep, Orders& orders) {
  if (!(sweep.measures.residual <= residual_allowed(tolerance_, level_) * scale_of(sweep)))
    return lower_level(sweep, orders);
  orders.show = true;
  if (uncertainty_ <= tolerance_ / 2) return conclude(orders);
  phase_ = Phase::perturbing;
  perturb(Step::Hold::perturbed, orders);
}

/// Pulls variables aside with a force so weak that only a direction with no curvature gives way.
void Continuation::perturb(Step::Hold hold, Orders& orders) const {
  const double level = hold == Step::Hold::perturbed ? level_ : 0;
  orders.solved = orders.forget = orders.new_step = true;
  orders.move = Move::to_answer;
  orders.task = Task::solve;
  orders.step = {.delta = unit_ * level,
                 .relative_softening = level * level * level,
                 .hold = hold,
                 .held_within = tolerance_,
                 .accuracy = tuning::perturbation / 200,
                 .tolerance = tolerance_};
}

void Continuation::judge_perturbation(const Sweep& sweep, Orders& orders) {
  // At a flat minimum even the direct step's delta moves the answer, and this step has none.
  const double allowed = phase_ == Phase::confirming ? tolerance_ / 2 : tuning::perturbation / 20;
  const bool held = sweep.measures.moved.value <= allowed * scale_of(sweep);
  if (phase_ == Phase::confirming && held) {
    orders.bulletin.ending = by_residual(error_, unique_text);
  } else if (phase_ == Phase::confirming) {
    orders.forget = true;
    orders.move = Move::to_answer;
    pose_level(sweep, orders);
  } else if (held) {
    conclude(orders);
  } else {
    orders.bulletin.ending = {
        Status::limit,
        fmt::format(
            "This is an equilibrium, but the game's scales differ so much that rounding may have moved "
            "it from the least-norm one by {:.1e}, most of all in {}. Use more even units, or raise "
            "stop.tolerance.",
            uncertainty_, sweep.measures.moved.name),
        uncertainty_, tolerance_, Cause::rounding};
  }
}

/// A finer tolerance takes one proximal step in the original game, which leaves flat directions as they are.
void Continuation::conclude(Orders& orders) {
  if (asked_ == tolerance_) {
    orders.bulletin.ending = {
        Status::converged,
        assumed_
            ? "The first-order conditions hold to the tolerance. The run was forced, so least norm is not "
              "claimed."
            : "The regularized path, which ends at the least-norm equilibrium, came within the tolerance of "
              "its extrapolated end, and that end passed the game's optimality test.",
        error_, tolerance_};
    return;
  }
  orders.solved = orders.forget = phase_ != Phase::perturbing;
  phase_ = Phase::polishing;
  orders.new_step = true;
  orders.task = Task::solve;
  orders.move = Move::extrapolate;
  orders.target = {};
  orders.step = {.inertia = unit_ * level_,
                 .hold = Step::Hold::all,
                 .held_within = tolerance_ / 100,
                 .accuracy = asked_ / 10};
}

Ending Continuation::by_residual(double residual, const char* reason) const {
  if (residual <= asked_) return {Status::converged, reason, residual, asked_};
  return {
      Status::limit,
      "The step is solved as closely as rounding allows, but the residual stays above the tolerance. Raise "
      "stop.tolerance.",
      residual, asked_, Cause::rounding};
}

std::optional<Ending> Continuation::dead_end(const Sweep& sweep) const {
  const Share& measures = sweep.measures;
  // A path that stands still may rest in a corner, where any curvature can be measured.
  const bool lost = measures.moved.value > 0 && unit_ * level_ < 1e-18 * least_bound(measures);
  if (deltas_.size() < 2 || (level_ > 1e-90 && !lost && rises_ < 15)) return std::nullopt;
  if (rises_ >= 3) return runaway(measures);
  return Ending{
      Status::limit,
      fmt::format("The run stalled: delta is lost in rounding, and {} has not settled. The game may "
                  "have no equilibrium.",
                  measures.moved.name),
      error_ > tolerance_ ? error_ : measures.residual, tolerance_, Cause::stalled};
}

/// Counts the decades of delta, and within a step those by which its residual has fallen.
void Continuation::show_progress(const Sweep& sweep, Bulletin& bulletin) {
  const double unsettled = std::clamp(sweep.measures.unsettled.value, 1.0, 1e30);
  if (sweep.sweeps_on_step <= 1) first_unsettled_ = unsettled;
  const double fallen =
      sweep.solved ? 1 : 1 - portable::log(unsettled) / (portable::log(first_unsettled_) + 1e-9);
  const auto sweeps = static_cast<double>(sweep.sweeps_on_step);
  const double within = sweep.task == Task::solve ? std::max(fallen, sweeps / (sweeps + 20)) : 0;
  const double decades = portable::log(tuning::first_level / level_) / decade;
  const double done =
      phase_ == Phase::direct ? within : (decades + (decades > 0 ? 1 + within : 2 * within)) / 8;
  bulletin.progress = std::max(bulletin.progress, 0.02 + 0.93 * std::min(1.0, done));
}

}  // namespace

std::unique_ptr<Stepper> make_continuation(const Part& part, const Settings& settings, bool warm) {
  return std::make_unique<Continuation>(part, settings, warm);
}

}  // namespace nashmesh::implicit
