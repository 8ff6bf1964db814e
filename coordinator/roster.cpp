#include "coordinator/roster.h"

#include <fmt/format.h>

#include <utility>

#include "proto/fingerprint.h"
#include "proto/version.h"

namespace nashmesh {

Roster::Roster(const Scenario& scenario, double now)
    : scenario_(&scenario),
      game_(game_identity(scenario.game)),
      members_(scenario.game.players.size(), Member{.heard = now}),
      claims_(members_.size()) {}

void Roster::set_scenario(const Scenario& scenario) {
  scenario_ = &scenario;
  earlier_games_.insert(std::exchange(game_, game_identity(scenario.game)));
}

void Roster::reseat(std::vector<Member> members) {
  members_ = std::move(members);
  claims_.assign(members_.size(), {});
}

std::optional<std::string> Roster::mismatch(std::size_t player, const pb::Report& report) const {
  const std::string& name = scenario_->game.players[player].name;
  const pb::Identity& identity = report.identity();
  if (report.version() != protocol_version) {
    return fmt::format(
        "{}'s agent speaks protocol version {} and the coordinator {}. Install one release everywhere.", name,
        report.version(), protocol_version);
  }
  if (identity.player() != name) {
    return fmt::format("the agent claims to be {} but holds {}'s key. Give each player its own key.",
                       identity.player().substr(0, 200), name);
  }
  if (identity.game() != 0 && identity.game() != game_ && !earlier_games_.contains(identity.game())) {
    return fmt::format(
        "{}'s agent was set up for another game ({}), and this is {} ({}). Point it at its own "
        "coordinator, or make its configuration again.",
        name, identifier_text(identity.game()), scenario_->game.name, identifier_text(game_));
  }
  const bool is_private = !scenario_->costs[player].root;
  if (is_private && !identity.brings_cost()) {
    return fmt::format("{}'s cost is private, but its agent has none. Give it the cost's file with --cost.",
                       name);
  }
  if (!is_private && identity.brings_cost()) {
    return fmt::format("{}'s agent brings a cost, but the scenario has one too. Write `cost: private` there.",
                       name);
  }
  return std::nullopt;
}

Roster::Decision Roster::judge(std::size_t player, const pb::Report& report, double now) {
  using enum Decision::Kind;
  if (auto reason = mismatch(player, report)) return {refuse, std::move(*reason)};
  const Member& member = members_[player];
  const pb::Identity& identity = report.identity();
  const auto duplicate = [&] {
    return Decision{refuse,
                    fmt::format("{} is already playing at {}, so this agent is a duplicate. Run one agent "
                                "per player.",
                                identity.player(), member.identity.address())};
  };
  if (!member.joined) return {admit};
  if (identity.holder() == member.identity.holder()) {
    return identity.starts() < member.identity.starts() ? duplicate() : Decision{admit};
  }
  auto& claims = claims_[player];
  constexpr std::size_t most_claims = 16;
  if (member.left || now - member.heard > presumed_dead || claims.size() == most_claims) claims.clear();
  if (member.left || now - member.heard > presumed_dead) return {admit};
  // The holder is alive only if it has spoken since the rival first did.
  return member.heard > claims.try_emplace(identity.holder(), now).first->second ? duplicate()
                                                                                 : Decision{not_yet};
}

}  // namespace nashmesh
