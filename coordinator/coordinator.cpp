#include "coordinator/coordinator.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/digest.h"
#include "base/text.h"
#include "coordinator/result.h"
#include "proto/outcome.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double time_for_halts_to_spread = 5;

Status status_of(const pb::Final& final) { return decode_status(final.ending().status()); }

}  // namespace

Coordinator::Coordinator(const Planner& planner, const std::optional<Sample>& resumed_from, double now)
    : CoordinatorBase(planner.scenario(), now),
      planner_(planner),
      plan_(*planner.plan()),
      collector_(plan_.game, resumed_from ? resumed_from->round + 1 : 0),
      round_rose_(now) {
  if (resumed_from) collector_.set_latest(*resumed_from);
}

void Coordinator::receive(std::size_t player, const pb::Report& report, const std::string& route,
                          double now) {
  if (!admit(player, report, route, now)) return;
  if (report.plan() != plan_.id) {
    if (!release_) return send_plan(player, route);
    roster_[player].left = true;
    return add_release(*reply(route).mutable_guidance(), report.identity());
  }
  roster_[player].report_seen = report.number();
  seat(player, report.identity(), route);
  absorb(player, report, now);
  if (!report.leaving()) add_directory(guide(player), player, report.directory());
  if (finals_ == roster_.members().size()) conclude_if_settled(now);
}

void Coordinator::send_plan(std::size_t player, const std::string& route) {
  *reply(route).mutable_plan() = planner_.message(player);
  roster_[player].offered = true;
}

void Coordinator::seat(std::size_t player, const pb::Identity& identity, const std::string& route) {
  Member& member = roster_[player];
  const bool new_process = !member.joined || identity.holder() != member.identity.holder() ||
                           identity.starts() != member.identity.starts();
  const bool moved = identity.address() != member.identity.address();
  member.route = route;
  if (!new_process && !moved) return;
  note(Level::info, name(player), member.identity.address().empty() ? "joined" : "rejoined",
       "at " + identity.address());
  member.identity = identity;
  member.joined = true;
  member.left = false;
  if (new_process) member.events_seen = 0;
  if (new_process && member.final && can_resume(status_of(*member.final))) {
    member.final.reset();
    --finals_;
  }
  for (const auto& neighbour : plan_.game.graph.neighbours(player)) {
    if (!moved || !roster_[neighbour.player].joined) continue;
    pb::Address& entry = *guide(neighbour.player).add_addresses();
    entry.set_player(static_cast<std::uint32_t>(player));
    entry.set_address(identity.address());
  }
}

void Coordinator::absorb(std::size_t player, const pb::Report& report, double now) {
  Member& member = roster_[player];
  member.heard = now;
  member.left = member.left || report.leaving();
  if (result_) return;
  // A player that replays from a checkpoint makes progress too.
  if (report.round() != member.round) round_rose_ = now;
  member.round = report.round();
  round_ = std::max(round_, report.round());
  member.waiting_for.assign(report.waiting_for().begin(), report.waiting_for().end());
  for (const auto& event : report.events()) {
    if (event.number() < member.events_seen) continue;
    member.events_seen = event.number() + 1;
    // The agent's own log has it already.
    effects_.notes.push_back(
        {Level::debug, name(player), event.round(), event.event(), event.text(), true, event.age()});
  }
  if (report.has_declined()) {
    member.declined = true;
    stop(decode(report.declined()), now);
  }
  const bool in_sequence = report.samples_from() <= collector_.held(player);
  collector_.add(player, report, effects_.samples);
  if (report.has_final() && (in_sequence || report.leaving())) take_final(player, report, now);
}

void Coordinator::take_final(std::size_t player, const pb::Report& report, double now) {
  Member& member = roster_[player];
  if (member.final || !fits_game(report.final(), planner_, player)) return;
  member.final = report.final();
  ++finals_;
  const Status status = status_of(report.final());
  if (status == Status::interrupted && !report.final().second_hand()) {
    note(Level::warning, name(player), "left", "stopped by a signal; the others wait for it", true);
  }
  if (!has_answer(status) && status != Status::interrupted && !first_failure_) first_failure_ = now;
}

pb::Guidance& Coordinator::guide(std::size_t player) {
  const Member& member = roster_[player];
  pb::Guidance& guidance = *reply(member.route).mutable_guidance();
  guidance.set_plan(plan_.id);
  guidance.set_samples_held(collector_.held(player));
  guidance.set_samples_written(synced_);
  guidance.set_report_seen(member.report_seen);
  guidance.set_events_seen(member.events_seen);
  if (cause_) *guidance.mutable_stop() = encode(*cause_);
  add_release(guidance, member.identity);
  return guidance;
}

void Coordinator::add_directory(pb::Guidance& guidance, std::size_t player, std::uint64_t known) const {
  const auto neighbours = plan_.game.graph.neighbours(player);
  Digest digest;
  for (const auto& neighbour : neighbours) digest.add(roster_.members()[neighbour.player].identity.address());
  if (digest.value() == known) return;
  guidance.set_directory(digest.value());
  for (const auto& neighbour : neighbours) {
    pb::Address& entry = *guidance.add_addresses();
    entry.set_player(neighbour.player);
    entry.set_address(roster_.members()[neighbour.player].identity.address());
  }
}

void Coordinator::add_release(pb::Guidance& guidance, const pb::Identity& identity) const {
  if (!release_) return;
  *guidance.mutable_release() = encode(*release_);
  if (identity.brings_cost() && result_)
    guidance.mutable_x()->Add(result_->last.x.begin(), result_->last.x.end());
}

void Coordinator::tick(double now) {
  if (result_) return;
  if (first_failure_ && now - *first_failure_ > time_for_halts_to_spread) stop(verdict(), now);
  if (auto cause = absence(now)) stop(std::move(*cause), now);
  conclude_if_settled(now);
}

std::optional<Ending> Coordinator::absence(double now) const {
  const double wait = plan_.settings.network.wait;
  // While rounds go on, a player that we cannot hear is heard by its neighbours.
  if (cause_ || now - round_rose_ < std::min(wait, Roster::presumed_dead)) return std::nullopt;
  std::vector<std::string> never_came, fell_silent, backed_out;
  for (std::size_t player = 0; player < roster_.members().size(); ++player) {
    const Member& member = roster_.members()[player];
    const bool done = member.final && status_of(*member.final) != Status::interrupted;
    if (done || now - member.heard <= (member.joined ? std::max(wait, Roster::presumed_dead) : wait))
      continue;
    (member.joined ? fell_silent : member.offered ? backed_out : never_came).push_back(name(player));
  }
  if (never_came.empty() && !backed_out.empty()) {
    return Ending{.status = Status::failed,
                  .reason = fmt::format(
                      "{} called and was sent the game, but did not join within {:g} s. Its own log "
                      "says why, such as a fault in its private file. Mend that, then resume the run.",
                      listed(backed_out), wait),
                  .cause = Cause::absent_player};
  }
  if (never_came.empty() && fell_silent.empty()) return std::nullopt;
  const bool came = never_came.empty();
  return Ending{.status = Status::failed,
                .reason = fmt::format(
                    "{} did not {} within {:g} s. Start the missing agents or mend the network, then resume "
                    "the run; network.wait sets this time.",
                    listed(came ? fell_silent : never_came), came ? "come back" : "come", wait),
                .cause = Cause::absent_player};
}

void Coordinator::halt(Ending cause, double hand_in_by) {
  stop_deadline_ = std::min(stop_deadline_, hand_in_by);
  if (cause_ || result_) return;
  note(Level::warning, "", "stopping", cause.reason);
  cause_ = std::move(cause);
  for (std::size_t player = 0; player < roster_.members().size(); ++player) {
    if (roster_[player].joined) guide(player);
  }
}

void Coordinator::lose(std::size_t player, Ending cause, double now) {
  Member& member = roster_[player];
  member.left = true;
  if (member.final && !has_answer(status_of(*member.final))) {
    cause = decode(member.final->ending());
    if (cause.status == Status::interrupted) cause.reason = name(player) + " was " + cause.reason;
  }
  stop(std::move(cause), now);
}

void Coordinator::conclude_if_settled(double now) {
  const bool ending_anyway = cause_ || first_failure_;
  const auto settled = [&](const Member& member) {
    if (member.final && status_of(*member.final) != Status::interrupted) return true;
    return ending_anyway && (member.final || member.declined || member.left || !member.joined ||
                             now - member.heard > Roster::presumed_dead);
  };
  if (result_ || (now < stop_deadline_ && !std::ranges::all_of(roster_.members(), settled))) return;
  result_ = assemble_record(planner_, roster_.members(), collector_.latest(), verdict());
  effects_.samples.push_back(result_->last);
}

Record Coordinator::result_so_far() const {
  return assemble_record(planner_, members(), latest(), {Status::interrupted});
}

Ending Coordinator::verdict() const {
  const pb::Final* first = leading_final();
  if (first == nullptr) return cause_.value_or(Ending{});
  const bool answered = has_answer(status_of(*first));
  if (answered ? finals_ == roster_.members().size() : !cause_) return decode(first->ending());
  return cause_.value_or(Ending{.status = Status::failed,
                                .reason = "not every player handed in its part of the result",
                                .cause = Cause::absent_player});
}

void Coordinator::release(const Ending& ending) {
  release_ = ending;
  for (std::size_t player = 0; player < roster_.members().size(); ++player) {
    if (roster_[player].joined && !roster_[player].left) guide(player);
  }
}

bool Coordinator::all_left() const {
  // A run can fail before its slowest player has called, which would then wait in vain for minutes.
  const bool more_may_come =
      release_ && release_->cause != Cause::signal && release_->cause != Cause::absent_player;
  return std::ranges::none_of(roster_.members(), [&](const Member& member) {
    if (member.left) return false;
    if (!member.joined) return more_may_come;
    return member.final || member.declined;
  });
}

std::vector<std::string> Coordinator::waiting_for(double now) const {
  const auto& members = roster_.members();
  std::vector<bool> blamed(members.size());
  for (const Member& member : members) {
    for (const std::uint32_t player : member.waiting_for) {
      if (player < members.size() && now - member.heard < Roster::presumed_dead) blamed[player] = true;
    }
  }
  std::vector<std::string> names;
  for (std::size_t player = 0; player < members.size(); ++player) {
    const Member& member = members[player];
    const bool absent = !member.joined || member.left || now - member.heard > Roster::presumed_dead;
    if (absent || blamed[player]) names.push_back(name(player));
  }
  return names;
}

bool Coordinator::is_silent(std::size_t player, double now) const {
  const Member& member = members()[player];
  return member.final ? can_resume(status_of(*member.final))
                      : member.left || now - member.heard > Roster::presumed_dead;
}

}  // namespace nashmesh
