#include "coordinator/planner.h"

#include "game/hashing.h"
#include "methods/table.h"

namespace nashmesh {
namespace {

std::uint64_t plan_id(const Plan& plan, const std::vector<std::string>& keys) {
  const Network& network = plan.settings.network;
  Digest id;
  id.add(plan.run).add(network.wait).add(network.seed).add(network.loss).add(network.repeat);
  id.add(network.delay).add(network.jitter).add(plan.settings.method.period);
  for (const auto& [a, b, from, until] : network.outages)
    id.add(std::uint64_t{a} << 32 | b).add(from).add(until);
  for (const auto& key : keys) id.add(key);
  if (plan.turn) id.add(plan.turn->attempt);
  return id.value() | 1;
}

/// All that sizes the state of a method on the whole game.
std::uint64_t shape_of(const Plan& plan) {
  const Method& method = plan.settings.method;
  Digest digest;
  digest.add(method.integrator).add(name_of(method.law)).add(method.free_running ? 1.0 : 0.0);
  for (const Player& player : plan.game.players) {
    digest.add(player.name).add(std::uint64_t{player.size()}).add(std::uint64_t{player.set.rows.size()});
    digest.add(player.set.ball ? 1.0 : 0.0);
  }
  for (const Constraint& constraint : plan.game.constraints)
    digest.add(std::uint64_t{constraint.owner.value_or(UINT32_MAX)}).add(constraint.affine() ? 1.0 : 0.0);
  return digest.value();
}

}  // namespace

Planner::Planner(const Scenario& scenario, std::uint64_t run, std::vector<std::string> keys,
                 const std::optional<Restart>& restart, const std::optional<Turn>& turn)
    : scenario_(scenario),
      keys_(std::move(keys)),
      warm_(scenario.warm || restart),
      start_round_(restart ? restart->round : 0),
      start_time_(restart ? restart->t : 0) {
  // A run that begins afresh must not find its earlier checkpoints.
  const auto plan = std::make_shared<Plan>(
      Plan{run + (restart && !turn ? restart->number : 0), 0, scenario.game, scenario.settings, 0, turn});
  // The method still sees a limit, or it would apply one of its own.
  if (turn && pauses_at_last_round(scenario.settings)) plan->settings.stop.rounds = UINT64_MAX / 2;
  plan->id = plan_id(*plan, keys_);
  if (restart) plan->game.start = plan->game.start_estimates = restart->x;
  if (row_of(scenario.settings.method).on_parts) {
    division_.emplace(plan->game, scenario.cost_pool, reaches_in(scenario),
                      restart ? restart->multipliers : scenario.start_multipliers);
  } else {
    plan->diameter = plan->game.graph.diameter();
    plan->start_round = start_round_;
    plan->start_multipliers = restart ? restart->multipliers : scenario.start_multipliers;
  }
  plan_ = plan;
}

Role Planner::role(std::size_t player) const {
  const Game& game = plan_->game;
  Role role{static_cast<std::uint32_t>(player), static_cast<std::uint32_t>(game.players.size()),
            game.players[player].name, scenario_.costs[player].member};
  for (const auto& neighbour : game.graph.neighbours(player)) {
    role.neighbours.push_back({neighbour.player, game.players[neighbour.player].name,
                               keys_.empty() ? "" : keys_[neighbour.player]});
  }
  if (!scenario_.costs[player].root) {
    const Player& own = game.players[player];
    if (!game.prices.empty())
      role.prices.assign(own.block(game.prices).begin(), own.block(game.prices).end());
    role.price_taking = scenario_.behaviour == Behaviour::price_taking;
    role.time = scenario_.time;
  }
  if (!division_) {
    role.cost = scenario_.cost(player);
    return role;
  }
  Part& part = role.part.emplace(division_->part(player));
  part.warm = warm_;
  part.start_round = start_round_;
  part.start_time = start_time_;
  return role;
}

std::vector<std::uint32_t> Planner::constraints_of(std::size_t player) const {
  return division_ ? division_->constraints_of(player) : constraints_reported_by(plan_->game, player);
}

std::uint64_t Planner::structure() const {
  Digest digest;
  add_to(digest.add(division_ ? division_->structure() : shape_of(*plan_)), plan_->game.graph);
  return digest.value();
}

}  // namespace nashmesh
