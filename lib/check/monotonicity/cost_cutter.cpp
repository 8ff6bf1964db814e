#include "check/monotonicity/cost_cutter.h"

#include <algorithm>
#include <utility>

#include "check/monotonicity/composition.h"
#include "check/monotonicity/jacobian.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh::check {
namespace {

constexpr std::uint32_t nobody = UINT32_MAX, several = UINT32_MAX - 1, unplaced = UINT32_MAX;
constexpr std::uint32_t shortest_long_sum = 32;

/// By node, the player whose cost reads it.
Indices readers_of_nodes(const Scenario& scenario) {
  const Formula& pool = scenario.cost_pool;
  Indices readers(pool.nodes.size(), nobody);
  const auto add = [&](std::uint32_t node, std::uint32_t reader) {
    readers[node] = readers[node] == nobody || readers[node] == reader ? reader : several;
  };
  for (std::uint32_t player = 0; player < scenario.costs.size(); ++player) {
    if (const auto root = scenario.costs[player].root) add(*root, player);
  }
  for (std::size_t at = readers.size(); at-- > 0;) {
    if (readers[at] != nobody)
      for_operands(pool, pool.nodes[at], [&](std::uint32_t read) { add(read, readers[at]); });
  }
  return readers;
}

}  // namespace

CostCutter::CostCutter(const Scenario& scenario)
    : scenario_(scenario), degrees_(degrees_of(scenario.cost_pool)), places_(degrees_.size(), unplaced) {
  find_long_sums();
}

void CostCutter::find_long_sums() {
  const Formula& pool = scenario_.cost_pool;
  const Indices readers = readers_of_nodes(scenario_);
  Indices found;
  Vector at_origin(pool.nodes.size());
  double expanded = 0;
  for (std::uint32_t at = 0; at < pool.nodes.size(); ++at) {
    const FormulaNode& node = pool.nodes[at];
    if (node.operation != Operation::sum || degrees_[at] > 1) continue;
    at_origin[at] = value_of<double>(pool, node, at_origin, {});
    if (node.second < shortest_long_sum || readers[at] != several) continue;
    found.push_back(at);
    expanded += static_cast<double>(node.second) * node.second;
  }
  if (expanded <= most_expanded_entries) return;
  for (const std::uint32_t at : found) {
    sum_of_[at] = {static_cast<std::uint32_t>(sums_.size()), at_origin[at]};
    sums_.push_back(coefficients_of(pool, at));
  }
}

std::span<const Coefficient> CostCutter::own_part(std::size_t sum, std::size_t player) const {
  const Player& owner = scenario_.game.players[player];
  return slice(sums_[sum], owner.first, owner.size());
}

LocalCost CostCutter::cut(std::size_t player, bool quadratic_part) {
  const Formula& pool = scenario_.cost_pool;
  const Player& owner = scenario_.game.players[player];
  const auto left_out = [&](std::uint32_t at) {
    return quadratic_part && degrees_[at] == beyond_quadratic && !has_terms(pool.nodes[at].operation);
  };
  const auto long_sum = [&](std::uint32_t at) {
    return pool.nodes[at].second >= shortest_long_sum && sum_of_.contains(at);
  };
  Indices needed{scenario_.costs[player].root.value_or(0)};
  for (std::size_t k = 0; k < needed.size(); ++k) {
    if (left_out(needed[k]) || long_sum(needed[k])) continue;
    for_operands(pool, pool.nodes[needed[k]], [&](std::uint32_t read) {
      if (std::exchange(places_[read], 0) == unplaced) needed.push_back(read);
    });
  }
  std::sort(needed.begin(), needed.end());

  LocalCost local;
  auto& terms = local.formula.terms;
  const auto add_node = [&](const FormulaNode& node) {
    local.formula.nodes.push_back(node);
    return static_cast<std::uint32_t>(local.formula.nodes.size() - 1);
  };
  const auto add_input = [&](std::size_t input) {
    local.inputs.push_back(static_cast<std::uint32_t>(input));
    return add_node(
        {Operation::variable, static_cast<std::uint32_t>(owner.size() + local.inputs.size() - 1)});
  };
  const auto add_variable = [&](std::size_t j) {
    if (j < owner.first || j >= owner.first + owner.size()) return add_input(j);
    return add_node({Operation::variable, static_cast<std::uint32_t>(j - owner.first)});
  };
  for (const std::uint32_t at : needed) {
    FormulaNode node = left_out(at) ? FormulaNode{} : pool.nodes[at];
    if (node.operation == Operation::variable) {
      places_[at] = add_variable(node.first);
      continue;
    }
    const auto first_term = static_cast<std::uint32_t>(terms.size());
    if (long_sum(at)) {
      const auto [sum, constant] = sum_of_[at];
      for (const auto& [j, weight] : own_part(sum, player)) terms.push_back({add_variable(j), weight});
      terms.push_back({add_input(scenario_.game.variables.size() + sum), 1});
      node.number = constant;
    } else if (has_terms(node.operation)) {
      for (const auto& [read, weight] : terms_of(pool, node)) terms.push_back({places_[read], weight});
    } else {
      node.first = places_[node.first];
      if (is_binary(node.operation)) node.second = places_[node.second];
    }
    if (has_terms(node.operation)) {
      node.first = first_term;
      node.second = static_cast<std::uint32_t>(terms.size()) - first_term;
    }
    places_[at] = add_node(node);
  }
  for (const std::uint32_t at : needed) places_[at] = unplaced;
  return local;
}

}  // namespace nashmesh::check
