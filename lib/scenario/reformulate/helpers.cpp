#include <algorithm>
#include <cmath>

#include "game/outcome.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

/// Appends to `point` what each helper stands for there, or a value within its bounds if that is undefined.
void append_helper_values(const Reader& reader, std::vector<double>& point) {
  const Formula& pool = reader.formulas.pool.formula();
  const auto& helpers = reader.kinks.helpers;
  const std::size_t first = point.size();
  point.resize(first + helpers.size());
  std::vector<double> values(pool.nodes.size());
  for (std::size_t at = 0; at < values.size(); ++at) {
    const FormulaNode& node = pool.nodes[at];
    if (node.operation == Operation::variable && node.first >= first) {
      // A helper's node comes after the node that it stands for.
      const auto& [name, range, meaning, price] = helpers[node.first - first];
      point[node.first] =
          std::clamp(std::isfinite(values[meaning]) ? values[meaning] : 0, range.lower, range.upper);
    }
    values[at] = value_of<double>(pool, node, values, point);
  }
}

template <class Item>
void rearrange(std::vector<Item>& items, const std::vector<std::uint32_t>& place) {
  if (items.empty()) return;
  std::vector<Item> moved(place.size());
  for (std::size_t at = 0; at < items.size(); ++at) moved[place[at]] = std::move(items[at]);
  items = std::move(moved);
}

void renumber_terms(std::vector<Coefficient>& coefficients, const std::vector<std::uint32_t>& place) {
  for (auto& coefficient : coefficients) coefficient.variable = place[coefficient.variable];
  std::ranges::sort(coefficients, {}, &Coefficient::variable);
}

/// A gradient has an entry for each helper of its player too, and that is the helper's price.
void lengthen_gradients(Reader& reader) {
  const Game& game = reader.scenario.game;
  Formula& pool = reader.scenario.cost_pool;
  for (std::size_t player = 0; player < reader.scenario.costs.size(); ++player) {
    auto& root = reader.scenario.costs[player].root;
    const Player& own = game.players[player];
    if (!root || pool.nodes[*root].operation != Operation::gradient || pool.nodes[*root].second == own.size())
      continue;
    const auto entries = terms_of(pool, pool.nodes[*root]);
    std::vector<FormulaTerm> terms(entries.begin(), entries.end());
    const auto zero = static_cast<std::uint32_t>(pool.nodes.size());
    pool.nodes.emplace_back();
    while (terms.size() < own.size()) {
      const double price = game.prices.empty() ? 0 : game.prices[own.first + terms.size()];
      terms.push_back({price == 0 ? zero : static_cast<std::uint32_t>(pool.nodes.size())});
      if (price != 0) pool.nodes.push_back({.number = price});
    }
    root = static_cast<std::uint32_t>(pool.nodes.size());
    pool.nodes.push_back({Operation::gradient, static_cast<std::uint32_t>(pool.terms.size()),
                          static_cast<std::uint32_t>(terms.size())});
    pool.terms.insert(pool.terms.end(), terms.begin(), terms.end());
  }
}

}  // namespace

void renumber(Formula& formula, const std::vector<std::uint32_t>& place) {
  for (auto& node : formula.nodes) {
    if (node.operation == Operation::variable) node.first = place[node.first];
  }
}

void renumber(Constraint& constraint, const std::vector<std::uint32_t>& place) {
  renumber_terms(constraint.row.coefficients, place);
  renumber(constraint.curve, place);
  for (auto& entry : constraint.norm) renumber_terms(entry.coefficients, place);
}

void make_ball_a_cone(Reader& reader, std::uint32_t owner, const Location& where) {
  Player& player = reader.scenario.game.players[owner];
  const auto ball = std::exchange(player.set.ball, std::nullopt);
  if (!ball) return;
  Constraint cone{.name = player.set.ball_name.empty() ? "the ball of " + player.name
                                                       : std::exchange(player.set.ball_name, {}),
                  .row = {.upper = ball->radius},
                  .owner = owner,
                  .helper = true};
  for (std::size_t at = 0; at < ball->centre.size(); ++at)
    cone.norm.push_back({{{static_cast<std::uint32_t>(player.first + at), 1}}, -ball->centre[at]});
  add_constraint(reader, std::move(cone), where, 0);
}

void place_helpers(Reader& reader) {
  const auto& helpers = reader.kinks.helpers;
  if (helpers.empty()) return;
  Scenario& scenario = reader.scenario;
  Game& game = scenario.game;
  const std::size_t given = game.variables.size();
  std::vector<std::size_t> added(game.players.size());
  for (const auto& helper : helpers) ++added[helper.range.owner];
  std::vector<std::uint32_t> place(given + helpers.size());
  for (std::uint32_t number = 0, next = 0; number < game.players.size(); ++number) {
    Player& player = game.players[number];
    if (added[number] > 0) make_ball_a_cone(reader, number, scenario.costs[number].where);
    for (std::uint32_t at = 0; at < player.size(); ++at) place[player.first + at] = next + at;
    player.first = next;
    next += static_cast<std::uint32_t>(player.size() + added[number]);
  }
  game.helpers.resize(given);
  if (!scenario.soft_constraints.empty()) game.prices.resize(given);
  for (const auto& [name, range, meaning, price] : helpers) {
    Player& player = game.players[range.owner];
    place[game.variables.size()] = static_cast<std::uint32_t>(player.first + player.size());
    player.set.lower.push_back(range.lower);
    player.set.upper.push_back(range.upper);
    game.variables.push_back(name);
    game.helpers.push_back(1);
    if (!game.prices.empty()) game.prices.push_back(price);
    if (!game.fallback.empty()) game.fallback.push_back(not_known);
  }
  for (auto* point : {&game.start, &game.start_estimates, &scenario.reference}) {
    if (!point->empty()) append_helper_values(reader, *point);
    rearrange(*point, place);
  }
  rearrange(game.nearest, place);
  rearrange(game.variables, place);
  rearrange(game.helpers, place);
  rearrange(game.prices, place);
  rearrange(game.fallback, place);
  for (auto& next : game.next_variables) next = place[next];
  rearrange(game.next_variables, place);
  // A ball that became a cone covers all steps.
  while (scenario.time && game.next_constraints.size() < game.constraints.size())
    game.next_constraints.push_back(static_cast<std::uint32_t>(game.next_constraints.size()));
  for (auto& constraint : game.constraints) renumber(constraint, place);
  renumber(scenario.cost_pool, place);
  renumber(scenario.quantity_pool, place);
  for (auto& array : scenario.variable_arrays) {
    for (auto& entry : array.entries) entry = place[entry];
  }
  lengthen_gradients(reader);
}

}  // namespace nashmesh::reading
