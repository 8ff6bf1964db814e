#include "session/standing_session.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/digest.h"
#include "base/text.h"
#include "output/report/report.h"
#include "session/shape.h"

namespace nashmesh {
namespace {

/// Even the shortest deadline waits so many seconds for the search, which is enough for a small game.
constexpr double least_time_to_search = 0.005;
/// The least seconds between the requests that the session makes itself, to give self-paced agents new plans.
constexpr double own_request_period = 0.5;

/// Whether a key of a request gives a variable's start, or the warm start.
bool gives_start(const std::pair<std::string, std::string>& change) {
  const std::string_view key = std::string_view(change.first).substr(0, change.first.rfind("start") + 5);
  return key == "warm_start" || key == "warm-start" ||
         (key.starts_with("players") && key.ends_with(".start"));
}

/// Moving `time.start` on by whole steps is a shift, unless the request says by how much.
std::size_t shift_of(const Request& request, const Scenario& before, const Scenario& after) {
  const auto &from = before.time, &to = after.time;
  if (request.shift > 0 || !from || !to || !from->start || !to->start || from->step == 0)
    return request.shift;
  const double steps = (to->start->instant() - from->start->instant()) / from->step;
  return steps > 0 && steps == std::floor(steps) ? static_cast<std::size_t>(std::min(steps, 1e9)) : 0;
}

std::set<std::string> left_after(const Request& request, std::set<std::string> left, const Game& before,
                                 const Game& game) {
  if (left.empty() && request.leave.empty() && request.join.empty()) return left;
  const auto plays = [](const Game& in, const std::string& name) {
    return std::ranges::count(in.players, name, &Player::name) > 0;
  };
  const auto refuse = [&](const char* key, const std::string& name) {
    std::vector<std::string> names;
    names.reserve(game.players.size());
    for (const Player& player : game.players) names.push_back(player.name);
    throw InputError(fmt::format("{}: the game has no player '{}'.{} A new player comes with `set`.", key,
                                 printable(name.substr(0, 80)), suggestion(name, names)));
  };
  for (const std::string& name : request.leave) {
    if (!plays(game, name) && !plays(before, name)) refuse("leave", name);
    if (std::ranges::count(request.join, name) > 0)
      throw InputError(fmt::format("{} cannot both leave and join. Name it only once.", printable(name)));
    left.insert(name);
  }
  for (const std::string& name : request.join) {
    if (!plays(game, name)) refuse("join", name);
    left.erase(name);
  }
  std::erase_if(left, [&](const std::string& name) { return !plays(game, name); });
  return left;
}

}  // namespace

StandingSession::StandingSession(const Scenario& scenario, Reading reading, std::unique_ptr<Stage> stage,
                                 RunOptions options, Cancellation cancellation)
    : reading_(std::move(reading)),
      folder_(scenario, options),
      table_(folder_.path()),
      requests_(table_.solves()),
      posed_{{std::shared_ptr<void>(), &scenario}, std::move(options.findings)},
      stage_(std::move(stage)) {
  reading_.options.memo = make_reading_memo();
  // Agents that outlived an earlier coordinator must not take our briefs for the next of its.
  stage_->open(posed_.scenario, options.resume ? random_identifier() : folder_.run(), folder_, cancellation);
}

void StandingSession::idle(double patience, int descriptor) {
  stage_->idle(folder_, patience, descriptor);
  StandingCoordinator& coordinator = stage_->coordinator();
  if (coordinator.take_update()) {
    // Its row has the number of the request whose plans it used.
    table_.count_on_from(requests_ - 1);
    tabulate(last_.emplace(coordinator.result().value()));
    last_->findings = posed_.findings;
  }
  if (monotonic_seconds() < next_own_request_ || !coordinator.wants_request(monotonic_seconds())) return;
  Cancellation none;
  const Request request{.deadline = posed_.scenario->settings.network.update_within};
  tabulate(last_.emplace(play(posed_, request, monotonic_seconds(), none)));
  next_own_request_ = monotonic_seconds() + own_request_period;
}

StandingSession::Posed StandingSession::pose(const Request& request) {
  const Scenario& current = *posed_.scenario;
  Posed posed = posed_;
  if (!request.changes.empty() || !current.data_files.empty()) {
    ReadOptions options = reading_.options;
    options.overrides = changed(current.overrides, request.changes);
    options.keep_impossible = true;
    const auto scenario = std::make_shared<Scenario>(parse_scenario(current.text, current.file, options));
    require_same_agents(current, *scenario);
    posed.findings = rechecker_.check(*scenario, reading_.force);
    if (refusal_in(posed.findings)) {
      posed.findings = check_the_possible(
          *scenario, {.force = reading_.force, .assumptions_only = true, .without_search = true});
    }
    if (const auto refusal = refusal_in(posed.findings)) throw UnsoundGame(refusal->reason);
    posed.scenario = scenario;
  }
  if (request.shift > 0 && !current.time)
    throw InputError(
        "`shift` moves along time. Say which axis that is in the scenario, as in `time: {steps: T}`.");
  posed.left = left_after(request, std::move(posed.left), current.game, posed.scenario->game);
  return posed;
}

/// Searching for a feasible point takes longer than a warm solve, whose answer is one. So the search waits
/// until the solve has taken twice as long as the last, or half of its time.
Record StandingSession::play(const Posed& posed, const Request& request, double asked,
                             Cancellation& cancellation) {
  search_.pose(posed.scenario == posed_.scenario ? nullptr : posed.scenario, reading_.force);
  double next_look = asked + std::min(request.deadline / 2, last_ ? 2 * last_->seconds : 0);
  const auto interruption = [&]() -> std::optional<Ending> {
    constexpr double look_period = 0.001;
    if (cancellation.ending() || monotonic_seconds() < next_look) return cancellation.ending();
    next_look = monotonic_seconds() + look_period;
    return search_.refusal(0);
  };
  const auto veto = [this, latest = asked + request.deadline - deadline_margin(request.deadline) / 2] {
    return search_.refusal(std::max(latest, monotonic_seconds() + least_time_to_search));
  };
  Record record = stage_->play({.request = ++requests_,
                                .shift = shift_of(request, *posed_.scenario, *posed.scenario),
                                .afresh = std::ranges::any_of(request.changes, gives_start),
                                .left = posed.left,
                                .asked = asked,
                                .deadline = request.deadline,
                                .veto = veto},
                               folder_, interruption);
  record.findings = search_.findings().value_or(posed.findings);
  record.seconds = monotonic_seconds() - asked;
  return record;
}

const Record& StandingSession::solve(const Request& request, double asked, Cancellation cancellation) {
  Posed posed = pose(request);
  stage_->recast(posed.scenario);
  // The agents follow the scenario that has lasted, however this ends.
  const auto settle = [&] {
    stage_->recast(posed_.scenario);
    stage_->dismiss();
  };
  Record record;
  try {
    record = play(posed, request, asked, cancellation);
    tabulate(record);
    stage_->pass_on_exception();
    if (record.ending.cause == Cause::refused) throw UnsoundGame(record.ending.reason, requests_);
  } catch (...) {
    settle();
    throw;
  }
  if (!game_is_to_blame(record.ending)) posed_ = std::move(posed);
  settle();
  return last_.emplace(std::move(record));
}

pb::StandingState StandingSession::state() const {
  pb::StandingState state;
  state.set_scenario(Digest().add(posed_.scenario->text).value());
  for (const auto& assignment : posed_.scenario->overrides) state.add_overrides(assignment);
  state.set_solves(requests_);
  for (const std::string& name : posed_.left) state.add_left(name);
  const Standpoint point = stage_->coordinator().standpoint();
  state.mutable_applied()->Add(point.applied.begin(), point.applied.end());
  if (point.warm) {
    state.mutable_x()->Add(point.warm->x.begin(), point.warm->x.end());
    state.mutable_multipliers()->Add(point.warm->multipliers.begin(), point.warm->multipliers.end());
  }
  return state;
}

void StandingSession::restore(const pb::StandingState& state) {
  table_.count_on_from(requests_ = state.solves());
  posed_.left = {state.left().begin(), state.left().end()};
  Standpoint point{posed_.scenario,
                   {state.applied().begin(), state.applied().end()},
                   Restart{{state.x().begin(), state.x().end()},
                           {state.multipliers().begin(), state.multipliers().end()}}};
  // A data file may have changed the game's shape meanwhile.
  const Game& game = posed_.scenario->game;
  if (point.applied.size() != game.variables.size()) point.applied = game.start;
  if (state.x_size() != std::ssize(game.variables) ||
      state.multipliers_size() != std::ssize(game.constraints))
    point.warm.reset();
  stage_->coordinator().stand_at(std::move(point));
}

void StandingSession::tabulate(const Record& record) try {
  table_.add(record);
} catch (const SystemError& error) {
  // A controller needs its answers more than their record.
  if (!std::exchange(table_failed_, true))
    folder_.write({Level::error, "", 0, "storage", error.what(), true});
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
