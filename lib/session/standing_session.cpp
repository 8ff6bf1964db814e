#include "session/standing_session.h"

#include <algorithm>
#include <utility>

#include "base/digest.h"
#include "check/check.h"
#include "coordinator/result.h"
#include "coordinator/result_arrays.h"
#include "output/report/report.h"
#include "session/shape.h"

namespace nashmesh {
namespace {

/// Whether the ending is the game's own fault, so that later solves would share it.
bool game_is_to_blame(const Ending& ending) {
  constexpr Cause causes[] = {Cause::infeasible,     Cause::runaway,  Cause::stalled,
                              Cause::undefined_cost, Cause::schedule, Cause::better_reply};
  return std::ranges::find(causes, ending.cause) != std::end(causes);
}

std::optional<Ending> refusal_in(const std::vector<Finding>& findings) try {
  refuse_if_faulty(findings);
  return std::nullopt;
} catch (const InputError& error) {
  return Ending{.status = Status::failed, .reason = error.what(), .cause = Cause::refused};
}

/// Whether a key of a request gives a variable's start, or the warm start.
bool gives_start(const std::pair<std::string, std::string>& change) {
  const std::string_view key = std::string_view(change.first).substr(0, change.first.rfind("start") + 5);
  return key == "warm_start" || key == "warm-start" ||
         (key.starts_with("players") && key.ends_with(".start"));
}

/// A planner that keeps its scenario alive.
struct OwningPlanner {
  std::shared_ptr<const Scenario> scenario;
  std::optional<Planner> planner;
};

}  // namespace

StandingSession::StandingSession(const Scenario& scenario, Reading reading, std::unique_ptr<Stage> stage,
                                 RunOptions options, Cancellation cancellation)
    : reading_(std::move(reading)),
      folder_(scenario, options),
      table_(folder_.path()),
      // Agents that outlived an earlier coordinator must not take our plans for the next of its.
      run_(options.resume ? random_identifier() : folder_.run()),
      requests_(table_.solves()),
      posed_{{std::shared_ptr<void>(), &scenario}, std::move(options.findings)},
      stage_(std::move(stage)) {
  open_links();
  stage_->assemble(folder_, cancellation);
}

void StandingSession::open_links() {
  const auto before = plan(posed_.scenario, 0, infinity);
  stage_->open(*planner_, standpoint(*posed_.scenario));
}

void StandingSession::idle(double patience, int descriptor) {
  if (stage_->idle(folder_, patience, descriptor)) return;
  held_.reset();
  open_links();
}

StandingSession::Posed StandingSession::pose(const Changes& changes) const {
  const Scenario& current = *posed_.scenario;
  if (changes.empty() && current.data_files.empty()) return posed_;
  ReadOptions options = reading_.options;
  options.overrides = changed(current.overrides, changes);
  const auto scenario = std::make_shared<Scenario>(parse_scenario(current.text, current.file, options));
  require_same_mesh(current, *scenario);
  Posed posed{
      scenario,
      check_scenario(*scenario, {.force = reading_.force, .assumptions_only = true, .without_search = true}),
      scenario, std::ranges::any_of(changes, gives_start)};
  if (const auto refusal = refusal_in(posed.findings)) throw UnsoundGame(refusal->reason);
  return posed;
}

std::optional<Ending> StandingSession::search(Posed& posed) const {
  if (const auto scenario = std::exchange(posed.unsearched, nullptr))
    posed.findings = check_scenario(*scenario, {.force = reading_.force, .assumptions_only = true});
  return refusal_in(posed.findings);
}

const Restart* StandingSession::point_in(const Scenario& scenario) const {
  // A given schedule is a trajectory from the scenario's start.
  const bool fits = point_ && scenario.settings.method.schedule.automatic() &&
                    same_unknowns(posed_.scenario->game, scenario.game);
  return fits ? &*point_ : nullptr;
}

const std::vector<double>& StandingSession::standpoint(const Scenario& scenario) const {
  const Restart* point = point_in(scenario);
  return point != nullptr ? point->x : scenario.game.start;
}

std::shared_ptr<const Planner> StandingSession::plan(const std::shared_ptr<const Scenario>& scenario,
                                                     std::uint64_t request, double due) {
  const Restart* point = point_in(*scenario);
  const auto held = std::exchange(held_, std::nullopt);
  const auto next = std::make_shared<OwningPlanner>(OwningPlanner{scenario});
  const auto keys = stage_->keys();
  // A simulation's clock is not the deadline's, so it is stopped from outside.
  Turn turn{request, attempts_++, held && point != nullptr,
            keys.empty() ? infinity : std::max(0.0, due - monotonic_seconds())};
  if (turn.carry_over)
    turn.carry_over = next->planner.emplace(*scenario, run_, keys, std::nullopt, turn).structure() == held;
  if (!turn.carry_over)
    next->planner.emplace(*scenario, run_, keys, point != nullptr ? point_ : std::nullopt, turn);
  return std::exchange(planner_, {next, &next->planner.value()});
}

/// Searching for a feasible point takes longer than a warm solve, whose answer is one. So the search waits
/// until the solve has taken twice as long as the last, or half of its time.
const Coordinator& StandingSession::play(Posed& posed, double asked, double deadline,
                                         Cancellation& cancellation) {
  const double doubt = asked + std::min(deadline / 2, last_ ? 2 * last_->seconds : 0);
  const auto interruption = [&] {
    if (cancellation.ending()) return cancellation.ending();
    return posed.unsearched && monotonic_seconds() >= doubt ? search(posed) : std::nullopt;
  };
  for (;;) {
    const auto before = plan(posed.scenario, requests_, asked + deadline);
    const Coordinator& coordinator =
        stage_->play(*planner_, standpoint(*posed.scenario), folder_, asked + deadline, interruption);
    if (coordinator.result()) return coordinator;
  }
}

const Record& StandingSession::solve(const Request& request, double asked, Cancellation cancellation) {
  Posed posed = pose(request.changes);
  if (std::exchange(posed.new_start, false)) point_.reset();
  ++requests_;
  const Coordinator& coordinator = play(posed, asked, request.deadline, cancellation);
  Record record = coordinator.result().value();
  if (record.ending.status == Status::converged) posed.unsearched = nullptr;
  record.ending = search(posed).value_or(record.ending);
  record.findings = posed.findings;
  if (record.ending.cause == Cause::deadline) {
    record.last.violation = violation_at(
        posed.scenario->game, point_reached(*planner_, coordinator.members(), coordinator.latest()).x);
  }
  record.seconds = monotonic_seconds() - asked;
  tabulate(record);
  stage_->pass_on_exception();
  if (record.ending.cause == Cause::refused) throw UnsoundGame(record.ending.reason, requests_);
  if (!game_is_to_blame(record.ending)) keep(posed, coordinator, record.ending);
  return last_.emplace(std::move(record));
}

std::string StandingSession::answer(bool whole) const {
  return answer_line(last_.value(), whole, {.solve = requests_});
}

pb::StandingState StandingSession::state() const {
  pb::StandingState state;
  state.set_scenario(Digest().add(posed_.scenario->text).value());
  for (const auto& assignment : posed_.scenario->overrides) state.add_overrides(assignment);
  state.set_solves(requests_);
  if (point_) {
    state.mutable_x()->Add(point_->x.begin(), point_->x.end());
    state.mutable_multipliers()->Add(point_->multipliers.begin(), point_->multipliers.end());
  }
  return state;
}

void StandingSession::restore(const pb::StandingState& state) {
  table_.count_on_from(requests_ = state.solves());
  Restart point{{state.x().begin(), state.x().end()},
                {state.multipliers().begin(), state.multipliers().end()}};
  // A data file may have changed the game's shape meanwhile.
  const Game& game = posed_.scenario->game;
  if (point.x.size() == game.variables.size() && point.multipliers.size() == game.constraints.size())
    point_ = std::move(point);
}

void StandingSession::tabulate(const Record& record) try {
  table_.add(record);
} catch (const SystemError& error) {
  // A controller needs its answers more than their record.
  if (!std::exchange(table_failed_, true))
    folder_.write({Level::error, "", 0, "storage", error.what(), true});
}

void StandingSession::keep(const Posed& posed, const Coordinator& coordinator, const Ending& ending) {
  Restart point = point_reached(*planner_, coordinator.members(), coordinator.latest());
  if (all_finite(point.x)) {
    point_ = std::move(point);
  } else {
    point_.reset();
  }
  posed_ = posed;
  // Players that were stopped stand at different sweeps, and cannot go on each from its own.
  if (has_answer(ending.status) && planner_->on_parts() && !coordinator.outdated())
    held_ = planner_->structure();
}

void StandingSession::close(bool with_report) {
  if (last_) {
    const Record record = folder_.store_result(*last_);
    stage_->close(folder_);
    if (!folder_.result_stored() || record.ending.cause == Cause::storage)
      throw SystemError(record.ending.reason);
    if (with_report) write_run_report(folder_.path(), record);
  } else {
    stage_->close(folder_);
    folder_.close_unused();
  }
}

}  // namespace nashmesh
