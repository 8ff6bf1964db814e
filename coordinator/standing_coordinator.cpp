// StandingCoordinator: attempts, the decision, and the result.
#include "coordinator/standing_coordinator.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "base/vectors.h"
#include "coordinator/result.h"
#include "methods/common/integrator_base.h"
#include "methods/table.h"
#include "proto/fingerprint.h"
#include "proto/outcome.h"
#include "safety/blend.h"

namespace nashmesh {
namespace {

/// A player that crashes on this very request would otherwise have it begun again for ever.
constexpr int most_attempts = 100;
// In seconds.
constexpr double time_for_failure_to_spread = 5;
constexpr double least_time_to_confirm = 0.004;

Ending absence_ending(std::string reason) {
  return {.status = Status::failed, .reason = std::move(reason), .cause = Cause::absent_player};
}

bool same_game(const Scenario& one, const Scenario& other) {
  const auto digest = [](const Scenario& scenario) {
    Stop stop = scenario.settings.stop;
    stop.rounds.reset();
    return std::pair(fingerprint(scenario.game, scenario.settings.method, stop),
                     fingerprint(scenario.cost_pool));
  };
  return &one == &other ||
         (digest(one) == digest(other) &&
          std::ranges::equal(one.costs, other.costs, {}, &CostSource::root, &CostSource::root));
}

}  // namespace

bool game_is_to_blame(const Ending& ending) {
  constexpr Cause causes[] = {Cause::infeasible,     Cause::runaway,  Cause::stalled,
                              Cause::undefined_cost, Cause::schedule, Cause::better_reply};
  return std::ranges::find(causes, ending.cause) != std::end(causes);
}

void StandingCoordinator::ask(Question question, double now) {
  question_ = std::move(question);
  before_ = standpoint_;
  standpoint_.shift(question_.shift);
  standpoint_.move_to(scenario_);
  if (question_.afresh) standpoint_.warm.reset();
  // Agents that pace themselves have solved since, each for all we know a different number of times.
  if (question_.shift > 0 || question_.afresh || scenario().settings.network.self_paced()) held_.reset();
  target_ = standpoint_.fallback_target(standpoint_.applied);
  latest_.x = standpoint_.applied;
  result_.reset();
  decision_.reset();
  cause_.reset();
  stop_deadline_ = infinity;
  tries_ = 0;
  update_ = 0;
  updated_ = plans_outdated_ = false;
  excused_.clear();
  stances_.assign(seats_.size(), {});
  for (Seat& seat : seats_) seat.latecomer = false;
  attempt(now, true);
  tick(now);
}

Standpoint StandingCoordinator::standpoint() const {
  Standpoint point = standpoint_;
  point.move_to(scenario_);
  return point;
}

/// Whoever has no duty is excused for the rest of the request.
Cast StandingCoordinator::choose(double now, bool first) {
  const auto excuse = [&](std::size_t player, const std::string& why) {
    excused_.try_emplace(player, Excuse{absence_ending(name(player) + why)});
  };
  Cast able{std::vector(seats_.size(), Duty::solves), lost_links(now)};
  if (!first) able.lost.insert(attempt_->cast().lost.begin(), attempt_->cast().lost.end());
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (question_.left.contains(name(player))) excuse(player, " has left");
    if (keys_[player].empty()) excuse(player, "'s key has been withdrawn");
    seats_[player].was_silent = is_absent(player, now);
    if (seats_[player].was_silent) excuse(player, " has been silent for network.absent_after");
    if (!excused_.contains(player)) continue;
    const bool answers = !keys_[player].empty() && !is_silent(player, now);
    able.duties[player] = answers ? Duty::relays : Duty::none;
  }
  Cast cast = choose_cast(scenario().game.graph, std::move(able));
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (cast.duties[player] != Duty::solves) excuse(player, " is cut off from the others");
    const bool absent = excused_.contains(player);
    if (std::exchange(seats_[player].was_absent, absent) == absent) continue;
    note(absent ? Level::warning : Level::info, name(player), absent ? "absent" : "back",
         absent ? excused_.at(player).ending.reason : "takes part again", true);
  }
  return cast;
}

bool StandingCoordinator::can_go_on(const Cast& cast) const {
  return held_.value_or(false) && attempt_->cast() == cast && same_game(attempt_->scenario(), scenario());
}

void StandingCoordinator::attempt(double now, bool first) {
  if (++tries_ > most_attempts) {
    return stop(
        absence_ending(fmt::format("this solve was begun {} times. See the agents' logs.", most_attempts)),
        now, 0);
  }
  Attempt::Setup setup{scenario_, choose(now, first), target_, run_};
  for (auto& [player, excuse] : excused_) {
    const Player& own = scenario().game.players[player];
    const pb::Stance& stance = stances_[player];
    if (!first && attempt_->duty(player) != Duty::solves) {
      std::ranges::copy(own.block(attempt_->resting()), own.block(setup.resting).begin());
      continue;
    }
    expect_fallback(player, setup.resting);
    const pb::Point& told = stance.applied().x().empty() ? stance.fallback() : stance.applied();
    excuse.compliance = told.x().empty() ? Compliance{is_proven(player, setup.resting)}
                                         : Compliance{told.safe(), told.violation()};
  }
  // A given schedule is a trajectory from the scenario's start.
  const bool warm = scenario().settings.method.schedule.automatic();
  const bool goes_on = first && warm && can_go_on(setup.cast) && [&] {
    return std::ranges::all_of(excused_, [&](const auto& entry) {
      const Player& own = scenario().game.players[entry.first];
      return std::ranges::equal(own.block(setup.resting), own.block(attempt_->resting()));
    });
  }();
  gone_on_from_ = goes_on ? std::optional(reached_) : std::nullopt;
  if (!goes_on) {
    if (warm) setup.warm = standpoint_.warm;
    // Players that were paused stand at different sweeps, unless their method has no sweeps.
    const bool together = held_ && (!*held_ || !row_of(scenario().settings.method).on_parts);
    if (warm && together && attempt_->cast() == setup.cast) setup.held = attempt_->structure();
    setup.in_step = in_step_;
    setup.number = ++attempts_;
    attempt_ = std::make_unique<Attempt>(std::move(setup));
  }
  held_.reset();
  round_ = 0;
  handed_in_ = confirmed_ = 0;
  first_failure_ = infinity;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    stances_[player] = {};
    roster_[player].final.reset();
    roster_[player].declined = false;
  }
  brief_all(now);
}

void StandingCoordinator::take_decline(std::size_t player, const Ending& ending, double now) {
  if (ending.cause != Cause::infeasible && absent_after() == infinity) return stop(ending, now);
  const pb::Point& fallback = stances_[player].fallback();
  excused_.try_emplace(player, Excuse{ending, {false, fallback.violation()}});
  if (cause_) return;
  // Any number of players may be impossible, and each such attempt has one fewer.
  --tries_;
  attempt(now, false);
}

void StandingCoordinator::lose(std::size_t player, Ending cause, double now) {
  roster_[player].left = true;
  if (question_.request == 0 && !cause_) cause_ = cause;
  if (solving() && absent_after() == infinity && attempt_->duty(player) != Duty::none)
    stop(std::move(cause), now);
}

void StandingCoordinator::halt(Ending cause, double hand_in_by) {
  if (decision_)
    decision_->confirm_by = std::min(decision_->confirm_by, std::max(hand_in_by, stop_deadline_));
  if (!solving()) return;
  stop_deadline_ = std::min(stop_deadline_, hand_in_by);
  if (cause_) return;
  if (cause.cause != Cause::deadline) note(Level::warning, "", "stopping", cause.reason);
  cause_ = std::move(cause);
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (members()[player].joined && attempt_->duty(player) != Duty::none) guide(player);
  }
}

double StandingCoordinator::deadline() const {
  if (!open()) return infinity;
  if (decision_) return decision_->confirm_by;
  double next =
      cause_ ? infinity : question_.asked + question_.deadline - deadline_margin(question_.deadline);
  for (std::size_t player = 0; !cause_ && absent_after() < infinity && player < seats_.size(); ++player) {
    if (attempt_->duty(player) != Duty::none) next = std::min(next, members()[player].heard + absent_after());
  }
  return std::min(next, stop_deadline_);
}

bool StandingCoordinator::cast_is_outdated(double now) const {
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const Duty duty = attempt_->duty(player);
    if (duty != Duty::none && (duty == Duty::relays ? is_silent(player, now) : is_absent(player, now)))
      return true;
  }
  return std::ranges::any_of(lost_links(now), [&](const auto& link) {
    return attempt_->duty(link.first) != Duty::none && attempt_->duty(link.second) != Duty::none &&
           !attempt_->cast().lost.contains(link);
  });
}

bool StandingCoordinator::wants_request(double now) const {
  if (!scenario().settings.network.self_paced() || open() || release_) return false;
  bool ready = true, returned = false;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const Seat& seat = seats_[player];
    const bool absent = is_absent(player, now);
    ready = ready && (seat.linked || absent || keys_[player].empty());
    returned = returned || (seat.linked && !absent && (seat.latecomer || seat.was_silent));
  }
  return attempt_ ? plans_outdated_ || returned || cast_is_outdated(now) : ready;
}

/// Begins again without those who have fallen silent, or gives up on them.
void StandingCoordinator::watch_cast(double now) {
  if (cast_is_outdated(now)) return attempt(now, false);
  const Network& network = scenario().settings.network;
  std::vector<std::string> missing;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const Member& member = members()[player];
    const double patience = member.joined ? std::max(network.wait, Roster::presumed_dead) : network.wait;
    const double since = member.joined ? member.heard : std::max(member.heard, question_.asked);
    if (attempt_->duty(player) != Duty::none && now - since > patience) missing.push_back(name(player));
  }
  if (missing.empty()) return;
  stop(absence_ending(
           fmt::format("{} did not answer within {:g} s. Start the missing agents or mend the network; "
                       "network.wait sets this time, and with network.absent_after the others go on.",
                       listed(missing), network.wait)),
       now);
}

bool StandingCoordinator::handed_in(std::size_t player, double now) const {
  const Member& member = members()[player];
  if (attempt_->duty(player) == Duty::none || member.final || member.declined) return true;
  const bool ending_anyway = cause_ || first_failure_ < infinity;
  const pb::Stance& stance = stances_[player];
  return ending_anyway && (stance.stopped() || stance.changed() || stance.has_applied() || !member.joined ||
                           is_silent(player, now));
}

bool StandingCoordinator::awaits_confirmation(std::size_t player, double now) const {
  return !stances_[player].has_applied() && members()[player].joined && !seats_[player].latecomer &&
         !keys_[player].empty() && !is_silent(player, now);
}

void StandingCoordinator::tick(double now) {
  const auto anyone = [&](auto test) {
    for (std::size_t player = 0; player < seats_.size(); ++player) {
      if (test(player)) return true;
    }
    return false;
  };
  const auto at_work = [&](std::size_t player) { return !handed_in(player, now); };
  if (solving() && anyone(at_work)) {
    const double margin = deadline_margin(question_.deadline), due = question_.asked + question_.deadline;
    if (now >= due - margin) halt(deadline_ending(), due - margin / 2);
    if (!cause_ && now - first_failure_ > time_for_failure_to_spread) stop(verdict(), now);
    if (!cause_) watch_cast(now);
  }
  if (solving() && (now >= stop_deadline_ || !anyone(at_work))) decide(now);
  if (!open() || !decision_) return;
  if (now >= decision_->confirm_by ||
      !anyone([&](std::size_t player) { return awaits_confirmation(player, now); }))
    conclude();
}

Ending StandingCoordinator::verdict() const {
  if (attempt_->cast().solvers() == 0) {
    const auto with = [&](auto test) {
      return std::ranges::all_of(excused_,
                                 [&](const auto& entry) { return test(entry.first, entry.second.ending); });
    };
    if (with([&](std::size_t player, const Ending&) { return question_.left.contains(name(player)); }))
      return {Status::finished, "every player has left, and stays at its fallback"};
    if (with([](std::size_t, const Ending& ending) { return ending.cause != Cause::absent_player; }))
      return {.status = Status::failed,
              .reason = excused_.begin()->second.ending.reason,
              .cause = Cause::refused};
    return absence_ending("no player can take part: " + excused_.begin()->second.ending.reason);
  }
  const pb::Final* first = leading_final();
  bool all = true;
  for (std::size_t player = 0; player < seats_.size(); ++player)
    all = all && (members()[player].final || attempt_->duty(player) == Duty::none);
  if (first != nullptr && (has_answer(decode_status(first->ending().status())) ? all : !cause_))
    return decode(first->ending());
  if (!cause_ && (question_.deadline < infinity || question_.hurried)) return deadline_ending();
  return cause_.value_or(absence_ending("not every player handed in its part of the result"));
}

/// Where the player is if it follows no decision: what it has said, or else what it would work out.
void StandingCoordinator::expect_fallback(std::size_t player, std::vector<double>& x) const {
  const pb::Stance& stance = stances_[player];
  const pb::Point& told = stance.applied().x().empty() ? stance.fallback() : stance.applied();
  if (!told.x().empty()) return attempt_->scatter(player, {told.x().data(), attempt_->size(player)}, x);
  const Player& own = scenario().game.players[player];
  const Seat& seat = seats_[player];
  std::vector<double> target(own.block(target_).begin(), own.block(target_).end());
  const bool announced =
      seat.own_fallback ? seat.proven_fallback.size() == target.size() : target == seat.proven_target;
  if (seat.private_constraints && announced) target = seat.proven_fallback;
  std::ranges::copy(OwnRegion(scenario().game, player).fallback(std::move(target)), own.block(x).begin());
}

std::vector<double> StandingCoordinator::fallbacks() const {
  std::vector<double> x = attempt_->resting();
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (attempt_->duty(player) == Duty::solves) expect_fallback(player, x);
  }
  return x;
}

void StandingCoordinator::decide(double now) {
  Ending ending = verdict();
  const Scenario& posed = scenario();
  std::vector<double> fallback = fallbacks();
  // On a budget of rounds, a method on estimates is an online algorithm, and its iterate is what users ask
  // for.
  const bool tracks =
      ending.cause == Cause::rounds && !row_of(posed.settings.method).on_parts &&
      question_.deadline == infinity && !question_.hurried &&
      std::ranges::all_of(posed.game.fallback, [](double value) { return std::isnan(value); });
  Choice choice{fallback, 0, std::vector<const pb::Point*>(seats_.size())};
  if (has_answer(ending.status) || tracks) {
    choice = latest_point(*attempt_, stances_, std::move(fallback));
  } else if (ending.cause != Cause::runaway && ending.status != Status::diverged) {
    choice = safest_point(*attempt_, stances_, fallback);
  }
  if (!has_answer(ending.status) && question_.veto && !public_compliance(posed, choice.x).safe)
    ending = question_.veto().value_or(ending);
  // With no tolerance, those rounds are all that was asked for.
  if (const Stop& stop = posed.settings.stop; tracks && ending.cause == Cause::rounds && !stop.tolerance)
    ending = finished_at("round", static_cast<double>(stop.rounds.value_or(0)));
  const double due = question_.asked + question_.deadline;
  const double patience = std::min(absent_after(), cause_ ? 1 : usual_time_to_hand_in);
  decision_ = {ending,
               std::move(choice.x),
               {},
               due < infinity ? std::max(due, now + least_time_to_confirm) : now + patience};
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    pb::Decision& order = decision_->orders.emplace_back();
    *order.mutable_ending() = encode(ending);
    order.set_withdrawn(ending.cause == Cause::refused);
    if (const pb::Point* offer = choice.offers[player]) {
      order.set_moment(offer->moment());
      order.set_share(choice.share);
    }
    if (members()[player].joined && !stances_[player].has_applied()) guide(player);
  }
}

/// Whether the player itself has found its part of `x` to meet its private constraints.
bool StandingCoordinator::is_proven(std::size_t player, std::span<const double> x) const {
  const Seat& seat = seats_[player];
  const Game& game = scenario().game;
  const Player& own = game.players[player];
  const auto matches = [&](const std::vector<double>& proven) {
    for (std::size_t k = 0; k < proven.size() && proven.size() == own.size(); ++k) {
      if (!game.is_helper(own.first + k) && std::abs(proven[k] - x[own.first + k]) > least_miss) return false;
    }
    return proven.size() == own.size();
  };
  return !seat.private_constraints || matches(seat.proven_fallback) || matches(seat.proven_applied);
}

void StandingCoordinator::conclude() {
  const Decided& decided = decision_.value();
  std::vector<double> x = decided.x;
  std::vector<std::size_t> unconfirmed;
  std::vector<std::string> late;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const pb::Point& applied = stances_[player].applied();
    const bool withdrawn = decided.ending.cause == Cause::refused;
    if (applied.x().empty() && !withdrawn) unconfirmed.push_back(player);
    if (applied.x().empty() || attempt_->duty(player) != Duty::solves) continue;
    attempt_->scatter(player, {applied.x().data(), attempt_->size(player)}, x);
    if (applied.fallback()) late.push_back(name(player));
    const auto block = scenario().game.players[player].block(x);
    if (applied.safe()) seats_[player].proven_applied.assign(block.begin(), block.end());
  }
  Ending ending = decided.ending;
  if (has_answer(ending.status) && !late.empty()) {
    ending = deadline_ending();
    ending.reason = listed(late) + " did not hear of the answer in time, and applied the fallback";
  }
  Record record = attempt_->record(members(), x, ending);
  std::vector<double> other = alternative(x, unconfirmed);
  judge(record, x, other, unconfirmed);
  reached_ = {.round = record.last.round, .sweeps = record.last.sweeps};
  if (gone_on_from_) {
    record.last.round -= std::min(record.last.round, gone_on_from_->round);
    if (auto& sweeps = record.last.sweeps) *sweeps -= std::min(*sweeps, gone_on_from_->sweeps.value_or(0));
  }
  latest_ = record.last;
  latest_.x = x;
  standpoint_.otherwise = other == x ? std::vector<double>() : std::move(other);
  remember(decided.ending, std::move(x));
  result_ = std::move(record);
}

/// Where the players are if the unconfirmed ones have heard nothing: neither the decision, nor perhaps any
/// since they last spoke.
std::vector<double> StandingCoordinator::alternative(std::vector<double> x,
                                                     const std::vector<std::size_t>& unconfirmed) const {
  const Game& game = scenario().game;
  const auto target =
      standpoint_.otherwise.empty() ? target_ : standpoint_.fallback_target(standpoint_.otherwise);
  for (const std::size_t player : unconfirmed) {
    const Player& own = game.players[player];
    const auto wish = own.block(target);
    if (stances_[player].has_fallback()) {
      expect_fallback(player, x);
    } else if (!std::ranges::equal(wish, own.block(target_))) {
      std::ranges::copy(OwnRegion(game, player).fallback({wish.begin(), wish.end()}), own.block(x).begin());
    }
  }
  return x;
}

/// Says whether the point is safe, whichever of its two points each unconfirmed player has applied.
void StandingCoordinator::judge(Record& record, const std::vector<double>& x,
                                const std::vector<double>& other,
                                const std::vector<std::size_t>& unconfirmed) const {
  Compliance compliance = public_compliance(scenario(), x);
  std::vector<std::size_t> doubtful;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const pb::Stance& stance = stances_[player];
    const pb::Decision& order = decision_.value().orders[player];
    if (const auto excuse = excused_.find(player); excuse != excused_.end()) {
      record.absent.push_back(name(player));
      if (excuse->second.ending.cause != Cause::absent_player)
        record.set_aside.emplace_back(name(player), excuse->second.ending.reason);
      compliance.add(excuse->second.compliance);
    } else if (!stance.applied().x().empty()) {
      compliance.add({stance.applied().safe(), stance.applied().violation()});
    } else if (order.share() > 0) {
      // Its fallback and its offer meet its own constraints, which are convex.
      const auto offer = std::ranges::find(stance.offers(), order.moment(), &pb::Point::moment);
      compliance.add({offer != stance.offers().end() && offer->safe() && stance.fallback().safe()});
    } else {
      compliance.add({stance.has_fallback() ? stance.fallback().safe() : is_proven(player, x)});
    }
  }
  for (const std::size_t player : unconfirmed) {
    record.unconfirmed.push_back(name(player));
    const Player& own = scenario().game.players[player];
    if (std::ranges::equal(own.block(x), own.block(other))) continue;
    doubtful.push_back(player);
    compliance.add({is_proven(player, other)});
  }
  record.safe = compliance.safe &&
                (doubtful.empty() || SharedLimits(scenario()).hold_in_every_mixture(x, other, doubtful));
  if (!has_answer(record.ending.status) || !record.absent.empty())
    record.last.violation = compliance.violation;
}

void StandingCoordinator::remember(const Ending& ending, std::vector<double> x) {
  if (ending.cause == Cause::refused) {
    standpoint_ = before_;
    // The agents must not go on by themselves with the plans of changes that are dropped.
    plans_outdated_ = true;
    return;
  }
  standpoint_.applied = std::move(x);
  plans_outdated_ = plans_outdated_ || (game_is_to_blame(ending) && update_ == 0);
  if (game_is_to_blame(ending) || attempt_->cast().solvers() == 0) return;
  const Game& game = scenario().game;
  bool all = true, paused = true;
  std::set<std::uint64_t> rounds;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (attempt_->duty(player) == Duty::none) continue;
    const auto& final = members()[player].final;
    if (final && attempt_->duty(player) == Duty::solves) rounds.insert(final->last().round());
    all = all && final;
    paused = paused && stances_[player].can_go_on();
  }
  in_step_ = rounds.size() == 1;
  // Before its first sweep a player's action only answers the start.
  if (reached_.round == 0 && !has_answer(ending.status)) {
    if (all && paused) held_ = true;
    return;
  }
  if (!standpoint_.warm) standpoint_.warm = Restart{game.start, std::vector<double>(game.constraints.size())};
  attempt_->advance(*standpoint_.warm, members());
  const bool tracks = ending.cause == Cause::rounds && !row_of(scenario().settings.method).on_parts;
  if (all && (has_answer(ending.status) || paused || tracks)) held_ = paused;
}

Record StandingCoordinator::result_so_far() const {
  if (result_) return *result_;
  const Planner planner(scenario(), run_);
  std::vector<Member> waiting = members();
  for (Member& member : waiting) member.final.reset();
  return assemble_record(planner, waiting, latest_, {Status::interrupted});
}

}  // namespace nashmesh
