#include "coordinator/result.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/version.h"
#include "coordinator/collector.h"
#include "proto/outcome.h"
#include "proto/plan.h"

namespace nashmesh {
namespace {

std::map<std::string, std::string> settings_by_key(const Scenario& scenario) {
  const auto& [method, stop, network] = scenario.settings;
  std::map<std::string, std::string> settings = {
      {"method.law", name_of(method.law)},
      {"method.integrator", method.integrator},
      {"method.pacing", method.free_running ? "free" : "lockstep"}};
  const auto add = [&](const char* key, auto value) { settings[key] = fmt::format("{}", value); };
  if (method.schedule.automatic()) add("method.schedule", "automatic");
  for (const auto& [key, text] : scenario.schedule_text) settings["method.schedule." + key] = text;
  for (const auto& [name, value] : method.gains) add(("method." + name).c_str(), value);
  if (method.step) add("method.step", *method.step);
  if (method.free_running) add("method.period", method.period);
  if (stop.tolerance) add("stop.tolerance", *stop.tolerance);
  if (stop.time) add("stop.time", *stop.time);
  if (stop.rounds) add("stop.rounds", *stop.rounds);
  add("network.wait", network.wait);
  for (const auto& [key, value] : {std::pair{"network.loss", network.loss},
                                   {"network.repeat", network.repeat},
                                   {"network.delay", network.delay},
                                   {"network.jitter", network.jitter}}) {
    if (value == 0) continue;
    add(key, value);
    add("network.seed", network.seed);
  }
  return settings;
}

Sample last_state(const Game& game, const std::vector<Member>& members, const Sample& latest) {
  const bool whole =
      std::ranges::all_of(members, [](const Member& member) { return member.final.has_value(); });
  Sample last = whole ? Sample{.x = latest.x} : latest;
  for (std::size_t player = 0; player < members.size(); ++player) {
    if (const auto& final = members[player].final)
      merge_sample(last, decode(final->last()), game.players[player]);
  }
  // After a crash every player may stand before the last sample, and the history must not run backwards.
  last.round = std::max(last.round, latest.round);
  return last;
}

void add_player(Record& record, const Game& game, std::uint32_t player, const Member& member) {
  const auto& final = member.final;
  PlayerRecord entry{.name = game.players[player].name,
                     .variables = game.players[player].size(),
                     .restarts = member.identity.restarts(),
                     .reported = final.has_value()};
  int link = 0;
  for (const auto& [neighbour, weight] : game.graph.neighbours(player)) {
    const pb::Traffic& traffic = final ? final->traffic(link++) : pb::Traffic::default_instance();
    record.links.push_back(
        {player, neighbour, weight, traffic.messages(), traffic.bytes(), traffic.resent()});
  }
  if (final) {
    entry.standing = {final->cost(), final->gain_bound(), final->gain_radius()};
    int next = 0;
    for (const std::size_t index : constraints_reported_by(game, player)) {
      ConstraintRecord& constraint = record.constraints[index];
      const double multiplier = final->multipliers(next++);
      // Users expect the price of a one-sided row to be positive whichever way it points. Adding 0 clears a
      // -0.
      constraint.multiplier = (constraint.upper == infinity ? -multiplier : multiplier) + 0.0;
    }
  }
  record.players.push_back(std::move(entry));
}

}  // namespace

bool fits_game(const pb::Final& final, const Game& game, std::size_t player) {
  const auto size = [](const auto& field) { return static_cast<std::size_t>(field.size()); };
  return size(final.last().x()) == game.players[player].size() &&
         size(final.traffic()) == game.graph.neighbours(player).size() &&
         size(final.multipliers()) == constraints_reported_by(game, player).size();
}

Record assemble_record(const Scenario& scenario, const std::vector<Member>& members, const Sample& latest,
                       Ending ending) {
  const Game& game = scenario.game;
  Record record{.name = game.name,
                .ending = std::move(ending),
                .last = last_state(game, members, latest),
                .variables = game.variables,
                .reference = scenario.reference,
                .provenance = {.version = version(),
                               .scenario_file = scenario.file.string(),
                               .scenario_text = scenario.text,
                               .overrides = scenario.overrides,
                               .settings = settings_by_key(scenario)}};
  for (const Constraint& constraint : game.constraints) {
    const std::string& name = constraint.name;
    const Row& row = constraint.row;
    record.constraints.push_back({name, constraint.owner ? game.players[*constraint.owner].name : "",
                                  row.dot(record.last.x), row.lower, row.upper});
  }
  for (std::uint32_t player = 0; player < members.size(); ++player)
    add_player(record, game, player, members[player]);
  return record;
}

}  // namespace nashmesh
