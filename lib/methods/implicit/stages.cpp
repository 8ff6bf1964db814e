// A run with no schedule. It finds any equilibrium first. If that may not be the only one, it finds the end
// of the regularized path, which is the nearest one. If other multipliers may support that, it finds those of
// least norm.
#include "methods/implicit/stages.h"

#include <fmt/format.h>

#include <algorithm>

#include "methods/common/portable.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

class Search final : public Stages {
 public:
  explicit Search(const StageContext& context)
      : context_(context),
        state_(context.state),
        status_(context.status),
        solver_(context.solver),
        tolerance_(context.settings.stop.tolerance.value_or(tuning::default_tolerance)) {
    pose(Stage::equilibrium, {});
    solver_.start_cold();
  }

  void follow() override;
  void start_warm(const Solution& answer, const Units& units) override;
  std::string name() const override {
    return std::array{"equilibrium", "equilibrium", "feasibility", "nearest",
                      "nearest",     "equilibrium", "multipliers"}[static_cast<std::size_t>(stage_)];
  }
  void visit(Archive& archive) override {
    archive(stage_, warm_, one_action_, free_prices_, deltas_, centre_is_limit_, biased_, biased_x_,
            game_units_, answer_, stalled_, passes_);
  }

 private:
  enum class Stage : std::uint8_t {
    equilibrium,
    degeneracy,
    feasibility,
    nearest,
    unbiased,
    confirmation,
    prices
  };

  void pose(Stage stage, Problem problem);
  void begin_search();
  void after_equilibrium();
  void after_failure();
  Solution exact_centre() const;
  void seek_nearest();
  void pose_delta(double delta, const Solution& centre);
  void after_nearest();
  void after_unbiased();
  void confirm(bool last_point);
  double allowed() const {
    return path_tolerance() / 4 * std::max(state_.units.scale / 100, state_.totals.max.scale);
  }
  void seek_prices();
  void conclude();
  double path_tolerance() const { return std::max(tolerance_, 1e-8); }

  StageContext context_;
  SolverState& state_;
  RunStatus& status_;
  Solver& solver_;
  double tolerance_;

  Stage stage_ = Stage::equilibrium;
  bool warm_ = false;
  bool one_action_ = false, free_prices_ = false;  ///< What the probes showed.
  std::uint32_t deltas_ = 0, passes_ = 0;
  bool centre_is_limit_ = false;  ///< The centre is the end of the path as the last delta gave it.
  Point biased_;                  ///< The solution at this delta,
  Numbers biased_x_;              ///< and its actions.
  Units game_units_;
  Totals answer_;  ///< The measures of the point that is shown.
  std::optional<Ending> stalled_;
};

void Search::pose(Stage stage, Problem problem) {
  stage_ = stage;
  problem.tolerance = tolerance_;
  problem.any = context_.settings.method.any_equilibrium;
  problem.accuracy = (problem.centred() ? std::min(path_tolerance(), 1e-4) / 100 : tolerance_ / 1000);
  state_.problem = std::move(problem);
  solver_.pose();
}

void Search::start_warm(const Solution& answer, const Units& units) {
  warm_ = true;
  state_.units = units;
  state_.units.ridge = context_.layout.part.unique ? tuning::unique_ridge : tuning::first_ridge;
  solver_.start_at(answer);
  state_.progress.replies = true;
  state_.progress.with_barrier = false;
}

void Search::follow() {
  const Totals::Maxima& max = state_.totals.max;
  const Verdict verdict = state_.progress.verdict;
  // A full move on a wrong active set can land far off, and is not shown. The players' first replies are.
  const bool plain = state_.problem.kind == Problem::Kind::game && max.undefined == 0;
  const bool first = stage_ == Stage::equilibrium && state_.progress.newton_iterations == 1;
  if (plain && (first || !(max.residual > status_.residual) || !std::isnan(state_.mu))) status_.show(state_);
  ++status_.moment;
  const double digits = -portable::log(std::clamp(max.error, 1e-8, 1.0)) / portable::log(1e8);
  status_.progress =
      std::max(status_.progress, stage_ <= Stage::feasibility ? 0.02 + 0.58 * digits : 0.6 + 0.35 * digits);

  if (verdict == Verdict::open) return;
  if (verdict == Verdict::surveyed) return begin_search();
  if (stage_ == Stage::unbiased) return after_unbiased();
  if (stage_ == Stage::prices) {
    if (verdict == Verdict::solved &&
        max.residual <= std::max(answer_.max.residual, tolerance_ / 10 * std::max(1.0, max.scale)))
      status_.shown.multipliers = state_.found.multipliers;
    return conclude();
  }
  if (stage_ == Stage::degeneracy) {
    free_prices_ = free_prices_ || verdict != Verdict::solved || max.free_prices > tuning::free_prices;
    return seek_nearest();
  }
  // A barrier that rounding has stopped may be near enough.
  const bool near = verdict == Verdict::stalled && max.error <= tolerance_ / 10 &&
                    max.moved <= tolerance_ / 4 * std::max(1.0, max.scale);
  if (near) state_.totals.max.weakness = state_.totals.max.nearness = infinity;
  if ((verdict != Verdict::solved && !near) || stage_ == Stage::feasibility) return after_failure();
  stage_ == Stage::nearest ? after_nearest() : after_equilibrium();
}

void Search::begin_search() {
  const bool undefined = state_.totals.max.undefined > 0;
  game_units_ = state_.units;
  if (context_.layout.part.unique) state_.units.ridge = tuning::unique_ridge;
  solver_.start_here();
  state_.progress.replies =
      true;  // With dynamics, a cold reply to the others' start is a worse guess than no active set at all.
  const Layout& layout = context_.layout;
  std::size_t equations = 0;
  for (std::size_t row = layout.variables; row < layout.own; ++row) equations += layout.equality(row) ? 1 : 0;
  state_.progress.first_reply = layout.part.warm || equations <= 1;
  if (undefined) state_.progress.phase = Progress::Phase::barrier_start;
}

void Search::after_failure() {
  const Verdict verdict = state_.progress.verdict;
  if (std::exchange(warm_, false) && verdict == Verdict::gave_up) {
    solver_.start_cold();
    return state_.progress.pending.fire(Safeguard::cold_start);
  }
  if (verdict == Verdict::stalled && stage_ == Stage::nearest) return conclude();
  if (verdict == Verdict::stalled && stage_ == Stage::equilibrium &&
      state_.totals.max.primal > tuning::least_contradiction) {
    stalled_ = ending_without_answer(state_);
    state_.units = game_units_;
    solver_.start_here();
    pose(Stage::feasibility, {.kind = Problem::Kind::violation});
    state_.progress.phase = Progress::Phase::barrier_start;
    return state_.progress.pending.fire(Safeguard::least_violation);
  }
  status_.ending = stage_ == Stage::feasibility && verdict != Verdict::infeasible
                       ? stalled_
                       : ending_without_answer(state_);
}

void Search::after_equilibrium() {
  const Totals::Maxima& max = state_.totals.max;
  status_.show(state_);
  answer_ = state_.totals;
  state_.units.scale = std::max(tuning::least_scale, rounded_up(max.scale));
  game_units_ = state_.units;
  if (stage_ == Stage::confirmation) {
    const bool stayed = max.distance[0] <= path_tolerance() / 2 * state_.units.scale && passes_ > 1;
    return stayed || passes_ > 3 ? (one_action_ = stayed, stayed ? seek_prices() : conclude())
                                 : seek_nearest();
  }
  // In a bilinear game, actions and multipliers can be free together, and only the second probe may see that.
  const bool both_free = max.coupling > 0 && max.free_prices > tuning::free_prices;
  one_action_ =
      context_.layout.part.unique || (max.free_actions <= tuning::free_actions && !both_free &&
                                      !state_.totals.weakly_active() && state_.totals.sum.changes == 0);
  free_prices_ = max.priced > 0 && max.free_prices > tuning::free_prices;
  if (max.priced == 0 || !state_.totals.touching() || free_prices_) return seek_nearest();
  // A constraint that is touched without a multiplier could take one, so the probe must count it in.
  stage_ = Stage::degeneracy;
  solver_.start_at(status_.shown);
  solver_.hold_touching();
  state_.progress.with_barrier = false;
}

/// The point that is shown, without the multipliers that are only rounding.
Solution Search::exact_centre() const {
  Solution centre = status_.shown;
  const Layout& layout = context_.layout;
  const double none = std::max(tuning::negligible, 10 * std::min(answer_.max.error, 1e-9)) *
                      std::max(game_units_.cost(), answer_.max.force);
  const auto negligible = [&](std::size_t row) {
    return std::abs(centre.multipliers[row]) * game_units_.of(row) <= none;
  };
  for (const auto& [first, size] : layout.cones) {
    if (negligible(first)) std::fill_n(centre.multipliers.begin() + first, size, 0);
  }
  for (std::size_t row = 0; row < layout.rows; ++row) {
    if (layout.kinds[row] != Layout::Kind::cone &&
        (layout.kinds[row] == Layout::Kind::sum || negligible(row)))
      centre.multipliers[row] = 0;
  }
  return centre;
}

void Search::seek_nearest() {
  state_.units = game_units_;
  if (one_action_ || context_.settings.method.any_equilibrium) return seek_prices();
  // The law's time is that at which delta = 0.01 L exp(-t) would have fallen as far.
  const double t = portable::log(0.01 / tuning::first_delta),
               end = context_.settings.stop.time.value_or(infinity);
  status_.t = std::min(t, end);
  if (end < t) {
    status_.ending = cut_short(context_.settings, state_, Cause::time, end);
    return;
  }
  const Totals::Maxima& max = answer_.max;
  const double scale = game_units_.scale;
  deltas_ = 0;
  ++passes_;
  centre_is_limit_ = false;
  pose_delta(max.coupling > 0 ? tuning::first_delta * max.coupling / scale
                              : tuning::linear_delta * game_units_.cost() / (scale * scale),
             exact_centre());
  solver_.start_at_centre();
}

void Search::pose_delta(double delta, const Solution& centre) {
  Units& units = state_.units;
  units.slope = delta * units.scale * units.scale / units.size;
  status_.schedule.delta = delta;
  ++deltas_;
  pose(Stage::nearest, {.kind = Problem::Kind::nearest, .delta = delta, .centre = centre});
}

void Search::after_nearest() {
  const Totals::Maxima& max = state_.totals.max;
  if (answer_.max.coupling == 0 && answer_.max.curved == 0) return confirm(true);

  // The path runs straight on to the end that the last delta gave.
  if (centre_is_limit_ && max.distance[0] <= allowed() / 2) return confirm(false);
  biased_ = state_.point;
  biased_x_ = state_.found.x;
  Problem problem = state_.problem;
  problem.kind = Problem::Kind::unbiased;
  problem.marks = {state_.found.x, problem.centre.x};
  pose(Stage::unbiased, std::move(problem));
  solver_.start_here();
  state_.progress.with_barrier = false;
}

/// Proximal steps have taken the regularized solution back to the set of equilibria. That point is the
/// nearest one to within the way that they went, and far nearer if a smaller delta gives it again.
void Search::after_unbiased() {
  const Totals::Maxima& max = state_.totals.max;
  const bool solved = state_.progress.verdict == Verdict::solved;
  // Rounding errors grow with the distance from the centre. If they could matter, the centre moves here
  // first.
  const double noise = tuning::rounding / 8 * answer_.max.coupling * max.distance[1] /
                       (state_.problem.delta * state_.units.scale);
  if (solved && noise <= allowed() &&
      (max.distance[0] <= allowed() || (centre_is_limit_ && max.distance[1] <= allowed())))
    return confirm(true);
  if (deltas_ == tuning::most_deltas) return conclude();
  // The smaller delta is, the more rounding there is in the moves, so it falls fast only where it must.
  const double factor = !solved              ? 1.0 / 128
                        : noise <= allowed() ? 1.0 / 16
                                             : 1,
               delta = factor * state_.problem.delta;
  centre_is_limit_ = solved && factor < 1;
  if (solved) {
    status_.show(state_);
    pose_delta(delta, exact_centre());
    state_.problem.marks[0] = along(status_.shown.x, biased_x_, factor);
    solver_.start_at_centre();

  } else {
    pose_delta(delta, state_.problem.centre);
    state_.point = biased_;
    solver_.start_here();
  }
  state_.progress.pending.fire(Safeguard::smaller_delta);
}

/// The centre was taken for exact. If that has left a residual, or it was far larger than the answer, the
/// game as written is solved again from here.
void Search::confirm(bool last_point) {
  const Totals::Maxima& max = state_.totals.max;
  const double scale = std::max(1.0, max.scale);
  if (last_point) status_.show(state_);
  answer_.max.residual = status_.residual;
  answer_.max.scale = max.scale;
  const bool exact = status_.residual <= tolerance_ / 10 * scale && game_units_.scale <= 100 * scale;
  state_.units = game_units_;
  one_action_ = exact;
  if (exact) return seek_prices();
  state_.units.size = std::max(state_.units.least_size, rounded_up(max.size));
  pose(Stage::confirmation, {.marks = {status_.shown.x}});
  solver_.start_at(status_.shown);
}

void Search::seek_prices() {
  status_.unique_multipliers = !free_prices_;
  if (!free_prices_) return conclude();
  const Units& units = state_.units = game_units_;
  pose(Stage::prices, {.kind = Problem::Kind::prices,
                       .softening = units.size * units.size / units.cost(),
                       .centre = exact_centre()});
  solver_.start_at_centre();
}

void Search::conclude() {
  if (!game_units_.relative.empty()) state_.units = game_units_;
  const double residual = status_.residual / std::max(1.0, answer_.max.scale);
  const bool any = context_.settings.method.any_equilibrium;
  const Part& part = context_.layout.part;
  if (!one_action_ && !any) {
    status_.ending = {
        Status::limit,
        "This is an equilibrium, but rounding hides which one is of least norm: scales differ too much, or "
        "curved constraints touch without crossing. Use more even units, or set method.nearest to any.",
        residual, tolerance_, Cause::rounding};
  } else if (!(residual <= tolerance_)) {
    status_.ending = {
        Status::limit,
        fmt::format(
            "The equations are solved as closely as rounding allows, but the residual stays above the "
            "tolerance. {}",
            residual < 1e-6 ? "Raise stop.tolerance." : "Use more even units."),
        residual, tolerance_, Cause::rounding};
  } else {
    const char* reason =
        part.assumed  ? "The first-order conditions hold to the tolerance. The run was forced, so least norm "
                        "is not claimed."
        : part.unique ? "The residual met the tolerance, and the game is proved to have no other equilibrium."
        : any ? "The residual met the tolerance. Any equilibrium was asked for, so this need not be the "
                "least-norm one."
        : passes_ == 0 ? "The residual met the tolerance, and the Newton matrix shows that there is no other "
                         "equilibrium."
                       : "The residual met the tolerance, at the end of the regularized path: the least-norm "
                         "equilibrium.";
    status_.ending = {Status::converged, reason, residual, tolerance_};
  }
}

}  // namespace

std::unique_ptr<Stages> make_search(const StageContext& context) { return std::make_unique<Search>(context); }

}  // namespace nashmesh::implicit
