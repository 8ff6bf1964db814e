#include "coordinator/result.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/version.h"
#include "coordinator/collector.h"
#include "coordinator/result_arrays.h"
#include "formula/formula_arithmetic.h"
#include "methods/table.h"
#include "proto/outcome.h"
#include "safety/blend.h"
#include "sensitivity/derivatives.h"

namespace nashmesh {
namespace {

std::map<std::string, std::string> settings_by_key(const Scenario& scenario) {
  const auto& [method, stop, network] = scenario.settings;
  std::map<std::string, std::string> settings = {
      {"method.integrator", method.integrator}, {"method.pacing", method.free_running ? "free" : "lockstep"}};
  const auto add = [&](const char* key, auto value) { settings[key] = fmt::format("{}", value); };
  const bool scheduled = row_of(method).scheduled;
  if (scheduled) add("method.law", name_of(method.law));
  if (scheduled && method.schedule.automatic()) add("method.schedule", "automatic");
  for (const auto& [key, text] : scenario.schedule_text) settings["method.schedule." + key] = text;
  for (const auto& [name, value] : method.gains) add(("method." + name).c_str(), value);
  if (method.local) add("method.equilibrium", "local");
  if (method.linearisations) add("method.linearisations", *method.linearisations);
  if (method.step) add("method.step", *method.step);
  if (method.free_running) add("method.period", method.period);
  if (stop.tolerance) add("stop.tolerance", *stop.tolerance);
  if (stop.time) add("stop.time", *stop.time);
  if (stop.rounds) add("stop.rounds", *stop.rounds);
  add("network.wait", network.wait);
  if (network.absent_after < infinity) add("network.absent_after", network.absent_after);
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

void add_player(Record& record, const Scenario& scenario, std::uint32_t player, const Member& member,
                std::optional<double> public_cost) {
  const Game& game = scenario.game;
  const Player& own = game.players[player];
  const auto& final = member.final;
  PlayerRecord entry{.name = own.name,
                     .restarts = member.identity.restarts(),
                     .reported = final.has_value(),
                     .joined = member.joined,
                     .maximizes = scenario.costs[player].maximize};
  for (std::size_t k = 0; k < own.size(); ++k) entry.variables += game.is_helper(own.first + k) ? 0 : 1;
  if (final) {
    const double cost = public_cost.value_or(final->cost());
    entry.standing.cost = entry.maximizes ? 0.0 - cost : cost;
  }
  // The bound rests on the convexity that a forced run only assumes.
  if (final && !game.assumed)
    entry.standing = {entry.standing.cost, final->gain_bound(), final->gain_radius()};
  record.players.push_back(std::move(entry));

  int link = 0;
  for (const auto& [neighbour, weight] : game.graph.neighbours(player)) {
    const pb::Traffic& traffic = final ? final->traffic(link++) : pb::Traffic::default_instance();
    record.links.push_back({player, neighbour, game.graph.reaches(player, neighbour) ? weight : 0,
                            traffic.messages(), traffic.bytes(), traffic.resent()});
  }
}

/// A part's cost lacks the terms that its player cannot change, so the values come from the scenario.
std::vector<std::optional<double>> public_costs(const Scenario& scenario, std::span<const double> x) {
  const Formula& pool = scenario.cost_pool;
  const auto values = node_values(pool, x);
  std::vector<std::optional<double>> costs(scenario.costs.size());
  for (std::size_t player = 0; player < costs.size(); ++player) {
    const auto& root = scenario.costs[player].root;
    if (!root) continue;
    costs[player] = values[*root];
    // A cost gets past an exponential that overflows.
    const Player& own = scenario.game.players[player];
    if (!std::isfinite(values[*root]) && pool.nodes[*root].operation != Operation::gradient)
      costs[player] = formula_cost(scenario.cost(player), own.first, own.size())->value(x);
  }
  return costs;
}

/// Those that a behaviour or a soft constraint changed.
void take_written_costs(const Scenario& scenario, std::span<const double> x,
                        std::vector<std::optional<double>>& costs) {
  std::vector<double> values;
  for (std::size_t player = 0; player < costs.size(); ++player) {
    const auto& written = scenario.costs[player].written;
    if (written && values.empty()) values = node_values(scenario.quantity_pool, x);
    if (written) costs[player] = values[*written];
  }
}

/// Private files may use one label alike, so there the name says whose it is, unless its subscript does.
void add_shortfalls(Record& record, const Scenario& scenario, const std::vector<Member>& members) {
  record.shortfall =
      shortfalls(scenario.soft_constraints, scenario.quantity_pool, record.last.x, scenario.settings.stop);
  const auto files = std::ranges::count_if(scenario.costs, [](const CostSource& cost) { return !cost.root; });
  std::set<std::string> taken;
  for (const SoftConstraint& soft : scenario.soft_constraints) taken.insert(soft.name);
  for (std::size_t player = 0; player < members.size(); ++player) {
    const auto& final = members[player].final;
    if (!final) continue;
    for (const pb::Shortfall& missed : final->shortfalls()) {
      const bool plain =
          (files == 1 || scenario.costs[player].member > 0) && taken.insert(missed.name()).second;
      record.shortfall.emplace_back(
          missed.name() + (plain ? "" : " of " + scenario.game.players[player].name), missed.amount());
    }
  }
}

/// One per Game::constraints; not known where its player has not reported.
std::vector<double> reported_multipliers(const Planner& planner, const std::vector<Member>& members) {
  std::vector<double> multipliers(planner.scenario().game.constraints.size(), not_known);
  for (std::size_t player = 0; player < members.size(); ++player) {
    const auto& final = members[player].final;
    if (!final) continue;
    int next = 0;
    for (const std::size_t index : planner.constraints_of(player))
      multipliers[index] = final->multipliers(next++);
  }
  return multipliers;
}

void add_derivatives(Record& record, const Scenario& scenario, bool all_solved) {
  if (scenario.varied.empty()) return;
  if (record.ending.status == Status::converged && all_solved) {
    record.derivatives = derivatives_at(scenario, record.last.x);
    return;
  }
  for (const ParameterEntry& entry : scenario.varied)
    record.derivatives.push_back(
        {entry.label, {}, all_solved ? "the run did not converge" : "a player took no part"});
}

}  // namespace

bool fits_game(const pb::Final& final, const Planner& planner, std::size_t player) {
  const Game& game = planner.scenario().game;
  const auto size = [](const auto& field) { return static_cast<std::size_t>(field.size()); };
  return size(final.last().x()) == game.players[player].size() &&
         size(final.traffic()) == game.graph.neighbours(player).size() &&
         size(final.multipliers()) == planner.constraints_of(player).size();
}

pb::Final blank_final() {
  pb::Final final;
  *final.mutable_last() = encode(Sample{});
  return final;
}

Record assemble_record(const Planner& planner, const std::vector<Member>& members, const Sample& latest,
                       Ending ending, bool all_solved) {
  const Scenario& scenario = planner.scenario();
  const Game& game = scenario.game;
  Record record{.name = game.name,
                .ending = std::move(ending),
                .last = last_state(game, members, latest),
                .variables = without_helpers(game, game.variables),
                .reference = without_helpers(game, scenario.reference),
                .provenance = {.version = version(),
                               .scenario_file = scenario.file.string(),
                               .scenario_text = scenario.text,
                               .overrides = scenario.overrides,
                               .settings = settings_by_key(scenario)},
                .assumed = game.assumed && !scenario.settings.method.local,
                .directed = game.graph.directed(),
                .changing = game.graph.changing()};
  record.local = scenario.settings.method.local;
  const auto& plotted = row_of(scenario.settings.method).plotted;
  record.plotted.assign(plotted.begin(), record.local ? plotted.begin() : plotted.end());
  describe_point(record, scenario, record.last.x, reported_multipliers(planner, members));
  auto costs = planner.on_parts() ? public_costs(scenario, record.last.x)
                                  : std::vector<std::optional<double>>(members.size());
  take_written_costs(scenario, record.last.x, costs);
  add_shortfalls(record, scenario, members);
  add_derivatives(record, scenario, all_solved);
  record.safe = public_compliance(scenario, record.last.x).safe;
  for (std::size_t player = 0; player < members.size(); ++player) {
    const auto& final = members[player].final;
    if (!scenario.costs[player].root && !(final && final->safe())) record.safe = false;
  }
  record.last.x = without_helpers(game, record.last.x);
  for (std::uint32_t player = 0; player < members.size(); ++player)
    add_player(record, scenario, player, members[player], costs[player]);
  return record;
}

}  // namespace nashmesh
