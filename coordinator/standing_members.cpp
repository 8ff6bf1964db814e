// StandingCoordinator: who is there, and what is said to them.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/digest.h"
#include "coordinator/standing_coordinator.h"
#include "proto/outcome.h"

namespace nashmesh {
namespace {

/// A brief that has brought no report after so many seconds was lost with its connection.
constexpr double time_to_brief = 1;

bool has_size(const pb::Point& point, std::size_t size) {
  return static_cast<std::size_t>(point.x_size()) == size && all_finite({point.x().data(), size});
}

}  // namespace

StandingCoordinator::StandingCoordinator(std::shared_ptr<const Scenario> scenario, Keys keys,
                                         std::uint64_t run, double now)
    : CoordinatorBase(*scenario, now),
      scenario_(scenario),
      run_(run),
      seats_(members().size(), {.private_constraints = true}),
      standpoint_{scenario, scenario->game.start},
      latest_{.x = scenario->game.start} {
  recast(std::move(scenario), std::move(keys), now);
}

void StandingCoordinator::recast(std::shared_ptr<const Scenario> scenario, Keys keys, double now,
                                 double time_to_come) {
  if (scenario == scenario_ && keys == keys_ && brief_id_ != 0) return;
  const auto& players = scenario->game.players;
  if (!std::ranges::equal(players, scenario_->game.players, {}, &Player::name, &Player::name)) {
    std::set<std::string> staying;
    for (std::size_t player = 0; player < seats_.size(); ++player) {
      staying.insert(name(player));
      departed_[name(player)] = {std::move(roster_[player]), std::move(seats_[player])};
    }
    std::vector<Member> members;
    seats_.clear();
    for (const Player& player : players) {
      auto known = departed_.extract(player.name);
      members.push_back(known ? std::move(known.mapped().first) : Member{});
      seats_.push_back(known ? std::move(known.mapped().second) : Seat{.private_constraints = true});
      members.back().waiting_for.clear();
      if (!staying.contains(player.name)) members.back().heard = now + time_to_come;
    }
    std::erase_if(departed_,
                  [](const auto& entry) { return !entry.second.first.joined || entry.second.first.left; });
    roster_.reseat(std::move(members));
    held_.reset();
  }
  roster_.set_scenario(*scenario);
  scenario_ = std::move(scenario);
  keys_ = std::move(keys);
  if (latest_.x.size() != scenario_->game.start.size()) latest_.x = scenario_->game.start;
  bool relinked = false;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    Seat& seat = seats_[player];
    if (scenario_->costs[player].root) seat.private_constraints = false;
    if (std::exchange(seat.contacts, contacts_digest(player)) == seat.contacts) continue;
    seat.linked = false;
    roster_[player].waiting_for.clear();
    relinked = true;
  }
  if (!relinked && stances_.size() == seats_.size()) return;
  // Nothing of the last request fits these members, so they only open their links.
  held_.reset();
  question_ = {};
  attempt_.reset();
  decision_.reset();
  excused_.clear();
  stances_.assign(seats_.size(), {});
  brief_all(now);
}

std::uint64_t StandingCoordinator::contacts_digest(std::size_t player) const {
  Digest digest;
  digest.add(std::uint64_t{player}).add(keys_[player]);
  for (const auto& [other, weight] : scenario().game.graph.neighbours(player))
    digest.add(std::uint64_t{other}).add(name(other)).add(keys_[other]);
  return digest.value();
}

void StandingCoordinator::receive(std::size_t player, const pb::Report& report, const std::string& route,
                                  double now) {
  if (!admit(player, report, route, now)) return;
  seat(player, report, route, now);
  if (release_) {
    roster_[player].left = roster_[player].left || report.plan() == 0;
    if (!report.leaving()) guide(player);
    return;
  }
  if (report.plan() != brief_id_ || report.stance().needs_brief()) {
    const Seat& seat = seats_[player];
    const bool on_its_way = seat.brief_sent == brief_id_ && now - seat.sent_at < time_to_brief;
    if (report.leaving() || (on_its_way && !report.stance().needs_brief())) return;
    brief(player, now, true);
    guide(player);
    return;
  }
  link(player, report.identity(), now);
  const std::size_t steps = handed_in_ + confirmed_;
  const std::uint64_t id = brief_id_;
  absorb(player, report, now);
  // A decision or the next brief usually follows at once, and is answer enough.
  if (!report.leaving() && id == brief_id_ && steps == handed_in_ + confirmed_)
    add_directory(guide(player), player, report.directory());
}

void StandingCoordinator::seat(std::size_t player, const pb::Report& report, const std::string& route,
                               double now) {
  Member& member = roster_[player];
  Seat& seat = seats_[player];
  const pb::Identity& identity = report.identity();
  const bool replaced = member.joined && (identity.holder() != member.identity.holder() ||
                                          identity.starts() != member.identity.starts() ||
                                          (member.planned && report.plan() == 0));
  const bool fresh = replaced || !member.joined;
  if (fresh) {
    member = {.identity = identity, .joined = true};
    member.identity.clear_address();
    seat.linked = false;
    seat.latecomer = !solving();
    if (attempt_ && attempt_->duty(player) != Duty::none) held_.reset();
  }
  if (fresh || route != member.route) seat.brief_sent = 0;
  member.route = route;
  member.heard = now;
  member.left = report.leaving();
  member.planned = member.planned || report.plan() != 0;
  if (!replaced) return;
  note(Level::warning, name(player), "restarted", "a solve under way begins again", true);
  if (solving() && !cause_ && attempt_->duty(player) != Duty::none) attempt(now, false);
}

void StandingCoordinator::link(std::size_t player, const pb::Identity& identity, double now) {
  Member& member = roster_[player];
  Seat& seat = seats_[player];
  if (seat.linked && identity.address() == member.identity.address()) return;
  if (member.identity.address().empty())
    note(Level::info, name(player), "joined", "at " + identity.address());
  member.identity = identity;
  seat.linked = true;
  seat.linked_at = now;
  for (const auto& [other, weight] : scenario().game.graph.neighbours(player)) {
    if (!members()[other].joined) continue;
    pb::Address& entry = *guide(other).add_addresses();
    entry.set_player(static_cast<std::uint32_t>(player));
    entry.set_address(identity.address());
  }
}

/// Keeps what fits the player's plan.
void StandingCoordinator::take_stance(std::size_t player, pb::Stance stance) {
  const bool solves = attempt_->duty(player) == Duty::solves;
  const std::size_t size = solves ? attempt_->size(player) : scenario().game.players[player].size();
  if (!solves || !has_size(stance.fallback(), size)) stance.clear_fallback();
  if (!has_size(stance.applied(), size) && stance.has_applied()) stance.mutable_applied()->clear_x();
  if (!solves ||
      !std::ranges::all_of(stance.offers(), [&](const auto& offer) { return has_size(offer, size); }))
    stance.clear_offers();
  if (solves && (stance.begun() || stance.has_fallback()))
    seats_[player].private_constraints = stance.private_constraints();
  if (stance.fallback().safe()) {
    const Player& own = scenario().game.players[player];
    seats_[player].proven_fallback.assign(stance.fallback().x().begin(),
                                          stance.fallback().x().begin() + std::ssize(own.set.lower));
    seats_[player].own_fallback = stance.own_fallback();
    seats_[player].proven_target.assign(own.block(target_).begin(), own.block(target_).end());
  }
  stances_[player] = std::move(stance);
}

/// Records a solve that the agents began by themselves, once all have said what they applied.
void StandingCoordinator::follow_update(std::size_t player, const pb::Report& report) {
  const pb::Stance& stance = report.stance();
  if (stance.changed() && !question_.left.contains(name(player))) plans_outdated_ = true;
  const std::uint64_t update = stance.update();
  if (!decision_ || update <= stances_[player].update() || attempt_->duty(player) != Duty::solves ||
      !stance.has_applied() || &attempt_->scenario() != &scenario()) {
    return;
  }
  take_stance(player, stance);
  const bool fits = report.has_final() && attempt_->fits(player, report.final());
  roster_[player].final = fits ? std::optional(report.final()) : std::nullopt;
  double seconds = 0;
  for (std::size_t other = 0; other < seats_.size(); ++other) {
    if (attempt_->duty(other) == Duty::solves && stances_[other].update() != update) return;
    seconds = std::max(seconds, stances_[other].seconds());
  }
  for (std::size_t other = 0; other < seats_.size(); ++other) {
    if (attempt_->duty(other) == Duty::relays) roster_[other].final.reset();
  }
  const pb::Final* first = leading_final();
  decision_->ending = first != nullptr ? decode(first->ending()) : deadline_ending();
  update_ = update;
  before_ = standpoint_;
  conclude();
  result_.value().seconds = seconds;
  updated_ = true;
}

void StandingCoordinator::absorb(std::size_t player, const pb::Report& report, double now) {
  Member& member = roster_[player];
  member.waiting_for.assign(report.waiting_for().begin(), report.waiting_for().end());
  // The agent's own log has them already.
  for (const auto& event : report.events())
    note(Level::debug, name(player), event.event(), event.text(), true);
  if (!attempt_ || seats_[player].latecomer) return;
  if (!open()) return follow_update(player, report);
  if (report.stance().update() > 0) return;
  round_ = std::max(round_, report.round());
  const pb::Stance &stance = report.stance(), &known = stances_[player];
  const bool stopped = stance.stopped() && !known.stopped(),
             confirmed = stance.has_applied() && !known.has_applied();
  take_stance(player, stance);
  handed_in_ += stopped ? 1 : 0;
  confirmed_ += confirmed ? 1 : 0;
  if (!decision_ && !member.final && report.has_final() && attempt_->fits(player, report.final())) {
    const pb::Ending& ending = member.final.emplace(report.final()).ending();
    const bool paused = known.can_go_on() || decode_cause(ending.cause()) == Cause::rounds;
    if (!has_answer(decode_status(ending.status())) && !paused)
      first_failure_ = std::min(first_failure_, now);
  }
  if (solving() && known.changed() && !cause_) return attempt(now, false);
  if (solving() && report.has_declined() && !std::exchange(member.declined, true))
    return take_decline(player, decode(report.declined()), now);
  // Each look is over all players, so it waits until it could find something.
  const std::size_t solvers = attempt_->cast().solvers();
  if ((stopped && handed_in_ >= solvers) || (confirmed && confirmed_ >= solvers)) tick(now);
}

void StandingCoordinator::brief_all(double now) {
  brief_id_ = Digest().add(run_).add(++briefs_).value() | 1;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const Member& member = members()[player];
    // Briefs must not pile up for one that hangs. It gets the latest when it speaks again.
    const bool gone = member.left || (is_absent(player, now) && now - member.heard > Roster::presumed_dead);
    if (member.joined && !gone && !keys_[player].empty()) brief(player, now);
  }
}

void StandingCoordinator::brief(std::size_t player, double now, bool again) {
  const auto peer = [&](std::size_t other) {
    return Role::Peer{static_cast<std::uint32_t>(other), name(other), keys_[other]};
  };
  auto brief = std::make_shared<Brief>(Brief{.run = run_,
                                             .id = brief_id_,
                                             .game = scenario().game.name,
                                             .self = peer(player),
                                             .settings = scenario().settings});
  for (const auto& [other, weight] : scenario().game.graph.neighbours(player)) {
    if (!keys_[other].empty()) brief->contacts.push_back(peer(other));
  }
  Seat& seat = seats_[player];
  if (attempt_ && attempt_->scenario().game.players.size() == seats_.size() && !seat.latecomer)
    add_task(*brief, player, now);
  seat.brief_sent = brief_id_;
  seat.sent_at = now;
  effects_.replies.push_back({members()[player].route, {}, std::move(brief), again});
}

void StandingCoordinator::add_task(Brief& brief, std::size_t player, double now) const {
  const Scenario& posed = attempt_->scenario();
  const double due = question_.asked + question_.deadline;
  brief.request = question_.request;
  brief.steps = standpoint_.shifted;
  brief.seconds_to_act = std::max(0.0, due - now);
  brief.seconds_to_solve = decision_ ? 0 : std::max(0.0, due - deadline_margin(question_.deadline) - now);
  brief.awaits_decision = due < infinity || question_.hurried || absent_after() < infinity;
  if (gone_on_from_) brief.rounds_before = gone_on_from_->round;
  if (const auto& rounds = posed.settings.stop.rounds; rounds && pauses_at_last_round(posed.settings))
    brief.last_round = brief.rounds_before.value_or(0) + *rounds;
  if (attempt_->duty(player) != Duty::none) attempt_->add_plan(brief, player);
  if (attempt_->duty(player) == Duty::solves) {
    brief.target = attempt_->gather(player, target_);
    if (posed.settings.network.self_paced()) {
      const auto given = posed.game.fallback.empty() ? std::vector(brief.target.size(), not_known)
                                                     : attempt_->gather(player, posed.game.fallback);
      for (const double value : given) brief.holds_last.push_back(std::isnan(value));
    }
    if (!posed.costs[player].root && !decision_) brief.last = attempt_->gather(player, standpoint_.applied);
    return;
  }
  brief.rest = excused_.at(player).ending;
  const Player& own = posed.game.players[player];
  for (std::size_t variable = own.first; variable < own.first + own.size(); ++variable) {
    brief.names.push_back(posed.game.is_helper(variable) ? "" : posed.game.variables[variable]);
    brief.target.push_back(attempt_->resting()[variable]);
  }
}

pb::Guidance& StandingCoordinator::guide(std::size_t player) {
  pb::Guidance& guidance = *reply(members()[player].route).mutable_guidance();
  guidance.set_plan(brief_id_);
  if (decision_) *guidance.mutable_decision() = decision_->orders[player];
  if (cause_ && solving()) *guidance.mutable_stop() = encode(*cause_);
  if (release_) *guidance.mutable_release() = encode(*release_);
  return guidance;
}

void StandingCoordinator::add_directory(pb::Guidance& guidance, std::size_t player,
                                        std::uint64_t known) const {
  Digest digest;
  for (const auto& [other, weight] : scenario().game.graph.neighbours(player)) {
    if (!seats_[other].linked) continue;
    pb::Address& entry = *guidance.add_addresses();
    entry.set_player(other);
    entry.set_address(members()[other].identity.address());
    digest.add(entry.address());
  }
  digest.value() == known ? guidance.clear_addresses() : guidance.set_directory(digest.value());
}

bool StandingCoordinator::is_absent(std::size_t player, double now) const {
  return now - members()[player].heard > absent_after();
}

/// Links between two players that we hear, where one does not hear the other.
Links StandingCoordinator::lost_links(double now) const {
  const auto settled = [&](std::size_t player) {
    return seats_[player].linked && now - seats_[player].linked_at > absent_after() &&
           now - members()[player].heard < absent_after() / 2;
  };
  Links lost;
  for (std::uint32_t player = 0; player < seats_.size(); ++player) {
    for (const std::uint32_t other : members()[player].waiting_for) {
      if (other < seats_.size() && settled(player) && settled(other))
        lost.emplace(std::minmax(player, other));
    }
  }
  return lost;
}

bool StandingCoordinator::is_silent(std::size_t player, double now) const {
  const Member& member = members()[player];
  return member.left || now - member.heard > std::min(Roster::presumed_dead, absent_after());
}

std::vector<std::string> StandingCoordinator::waiting_for(double now) const {
  std::vector<std::string> names;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const bool needed = !question_.left.contains(name(player)) && !is_absent(player, now);
    if (needed && (!members()[player].joined || is_silent(player, now))) names.push_back(name(player));
  }
  return names;
}

bool StandingCoordinator::all_linked() const { return std::ranges::all_of(seats_, &Seat::linked); }

void StandingCoordinator::release(const Ending& ending) {
  release_ = ending;
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    if (members()[player].joined && !members()[player].left) guide(player);
  }
  for (const auto& [name, known] : departed_)
    *reply(known.first.route).mutable_guidance()->mutable_release() = encode(ending);
}

bool StandingCoordinator::all_left() const {
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    const Member& member = members()[player];
    if (member.joined && !member.left && !seats_[player].was_absent && !keys_[player].empty()) return false;
  }
  return true;
}

}  // namespace nashmesh
