#include "proto/plan.h"

#include <algorithm>
#include <cmath>

#include "proto/game_coding.h"
#include "proto/pieces.h"

namespace nashmesh {

pb::Plan encode(const Plan& plan, const Role& role) {
  using coding::fill;
  pb::Plan message;
  message.set_run(plan.run);
  message.set_id(plan.id);
  fill(*message.mutable_settings(), plan.settings);
  if (plan.turn) {
    message.mutable_turn()->set_attempt(plan.turn->attempt);
    message.mutable_turn()->set_carry_over(plan.turn->carry_over);
    message.mutable_turn()->set_in_step(plan.turn->in_step);
  }
  message.set_player(role.player);
  message.set_member(role.member);
  coding::assign(message.mutable_prices(), role.prices);
  message.set_price_taking(role.price_taking);
  if (role.time) {
    pb::Horizon& time = *message.mutable_time();
    time.set_name(role.time->name);
    time.set_steps(role.time->steps);
    time.set_step(role.time->step);
    if (role.time->start) time.set_start(role.time->start->wall);
    if (role.time->start && role.time->start->offset) time.set_offset(*role.time->start->offset);
  }
  for (const auto& neighbour : role.neighbours) message.add_neighbour_keys(neighbour.key);
  if (!role.part) {
    fill(*message.mutable_game(), plan.game);
    message.set_diameter(plan.diameter);
    message.set_start_round(plan.start_round);
    coding::assign(message.mutable_start_multipliers(), plan.start_multipliers);
    fill(*message.mutable_cost(), role.cost);
    return message;
  }
  fill(*message.mutable_part(), *role.part);
  for (const auto& neighbour : role.neighbours) {
    message.add_neighbours(neighbour.player);
    message.add_neighbour_names(neighbour.name);
  }
  message.mutable_game()->set_name(plan.game.name);
  if (role.part->cost.empty() && !role.part->declared) {
    fill(*message.mutable_game(), plan.game);
    message.mutable_game()->clear_constraints();
  }
  return message;
}

Plan decode(const pb::Plan& message) {
  using namespace coding;
  const bool named_only = message.has_part() && message.game().players().empty();
  Plan plan{message.run(), message.id(), named_only ? Game{message.game().name()} : read_game(message.game()),
            read_settings(message.settings()), message.diameter()};
  if (message.has_turn())
    plan.turn = {message.turn().attempt(), message.turn().carry_over(), message.turn().in_step()};
  plan.start_round = message.start_round();
  if (!message.start_multipliers().empty())
    plan.start_multipliers =
        finite_numbers(message.start_multipliers(), plan.game.constraints.size(), "starting multipliers");
  return plan;
}

Role decode_role(const pb::Plan& message, const Plan& plan) {
  using namespace coding;
  const Game& game = plan.game;
  Role role{.player = message.player(), .member = message.member()};
  if (message.has_part()) {
    const Part& part = role.part.emplace(read_part(message.part(), length(message.neighbours())));
    require(part.player == role.player && message.neighbour_names_size() == message.neighbours_size(),
            "player");
    role.players = part.players;
    role.name = part.name;
    for (int link = 0; link < message.neighbours_size(); ++link) {
      const std::uint32_t other = message.neighbours(link);
      require(
          other < role.players && other != role.player && (link == 0 || message.neighbours(link - 1) < other),
          "graph");
      role.neighbours.push_back({other, message.neighbour_names(link)});
    }
    if (part.cost.empty() && !part.declared) {
      require(game.players.size() == role.players && game.players[role.player].size() == part.size() &&
                  part.inputs.size() == 1 && part.inputs[0].entries.size() == game.variables.size(),
              "variables");
    }
  } else {
    require(role.player < game.players.size(), "player");
    require(std::ranges::max(game.graph.distances(role.player)) <= plan.diameter &&
                plan.diameter < game.graph.size(),
            "graph");
    role.players = static_cast<std::uint32_t>(game.players.size());
    role.name = game.players[role.player].name;
    for (const auto& neighbour : game.graph.neighbours(role.player))
      role.neighbours.push_back({neighbour.player, game.players[neighbour.player].name});
    role.cost = read_formula(message.cost(), game.variables.size());
  }
  if (!message.prices().empty()) {
    const std::size_t size = role.part ? role.part->size() : game.players[role.player].size();
    role.prices = finite_numbers(message.prices(), size, "prices");
  }
  role.price_taking = message.price_taking();
  if (message.has_time()) {
    const pb::Horizon& time = message.time();
    require(time.steps() > 0 && time.steps() <= 1'000'000 && time.step() >= 0 && time.step() < 1e8 &&
                std::abs(time.start()) < 1e12 && std::abs(time.offset()) < 1e6,
            "horizon");
    role.time = {time.name(), time.steps(), time.step()};
    if (time.has_start())
      role.time->start = {time.start(), time.has_offset() ? std::optional(time.offset()) : std::nullopt};
  }
  require(length(message.neighbour_keys()) == role.neighbours.size(), "keys");
  for (int link = 0; link < message.neighbour_keys_size(); ++link)
    role.neighbours[static_cast<std::size_t>(link)].key = message.neighbour_keys(link);
  return role;
}

std::vector<std::uint32_t> constraints_reported_by(const Game& game, std::size_t player) {
  const Player& own = game.players[player];
  std::vector<std::uint32_t> indices;
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    const auto& coefficients = game.constraints[k].row.coefficients;
    std::size_t lead = coefficients.empty() ? 0 : coefficients.front().variable;
    if (const auto& owner = game.constraints[k].owner) lead = game.players[*owner].first;
    if (lead >= own.first && lead < own.first + own.size()) indices.push_back(k);
  }
  return indices;
}

}  // namespace nashmesh
