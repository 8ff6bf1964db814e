#include "check/recheck.h"

#include <algorithm>
#include <cmath>

#include "formula/formula_arithmetic.h"
#include "game/hashing.h"
#include "methods/table.h"

namespace nashmesh {
namespace {

/// A node as a polynomial. Its digest has the numbers of its terms of highest degree, and of the other terms
/// only what they read.
struct Leading {
  int degree = 0;  ///< 3 for all that is no quadratic.
  std::uint64_t digest = 0, pattern = 0;
};

Leading leading_part(const Formula& pool, const FormulaNode& node, const std::vector<Leading>& earlier) {
  Digest digest, pattern;
  pattern.add(static_cast<std::uint64_t>(node.operation));
  for_operands(pool, node, [&](std::uint32_t operand) { pattern.add(earlier[operand].pattern); });
  int degree = 3;
  if (node.operation == Operation::variable) {
    degree = 1;
    pattern.add(std::uint64_t{node.first});
  } else if (has_terms(node.operation)) {
    degree = 0;
    for (const auto& term : terms_of(pool, node)) degree = std::max(degree, earlier[term.node].degree);
    for (const auto& [operand, weight] : terms_of(pool, node)) {
      if (earlier[operand].degree == degree) digest.add(earlier[operand].digest).add(weight);
    }
    if (degree == 0) digest.add(node.number);
    // Its terms are a cost's first derivatives.
    if (node.operation == Operation::gradient) ++degree;
  } else if (node.operation == Operation::product) {
    degree = earlier[node.first].degree + earlier[node.second].degree;
    digest.add(earlier[node.first].digest).add(earlier[node.second].digest);
  } else if (node.operation == Operation::power && node.number == 2) {
    degree = 2 * earlier[node.first].degree;
    digest.add(earlier[node.first].digest);
  }
  return {std::min(degree, 3), digest.add(pattern.value()).value(), pattern.value()};
}

void add_kind_of_limits(Digest& digest, double lower, double upper) {
  digest.add(std::uint64_t{(std::isinf(lower) ? 1U : 0U) | (std::isinf(upper) ? 2U : 0U) |
                           (lower == upper ? 4U : 0U) | (lower > upper ? 8U : 0U)});
}

void add_row_without_limits(Digest& digest, const Row& row) {
  add_to(digest, row.coefficients);
  add_kind_of_limits(digest, row.lower, row.upper);
}

/// A digest of all that the findings rest on, if the game is of the kind where that is known.
std::optional<std::uint64_t> premises_of(const Scenario& scenario) {
  const Game& game = scenario.game;
  // Without constraints, whether an equilibrium exists depends on the linear terms.
  if (scenario.settings.method.law == Law::unconstrained || objection_to(game, scenario.settings))
    return std::nullopt;
  std::vector<Leading> nodes;
  nodes.reserve(scenario.cost_pool.nodes.size());
  for (const FormulaNode& node : scenario.cost_pool.nodes)
    nodes.push_back(leading_part(scenario.cost_pool, node, nodes));
  Digest digest;
  for (const CostSource& cost : scenario.costs) {
    if (cost.root && nodes[*cost.root].degree > 2) return std::nullopt;
    // A linear cost has no second derivatives, whatever its numbers.
    const Leading root = cost.root ? nodes[*cost.root] : Leading{};
    digest.add(root.degree == 2 ? root.digest : root.pattern).add(std::uint64_t{cost.price_taker ? 1U : 0U});
  }
  for (const Player& player : game.players) {
    if (player.set.ball) return std::nullopt;
    digest.add(player.name);
    for (std::size_t k = 0; k < player.size(); ++k)
      add_kind_of_limits(digest, player.set.lower[k], player.set.upper[k]);
    for (const Row& row : player.set.rows) add_row_without_limits(digest, row);
  }
  for (const Constraint& constraint : game.constraints) {
    if (!constraint.affine()) return std::nullopt;
    add_row_without_limits(digest.add(std::uint64_t{constraint.owner.value_or(UINT32_MAX)}), constraint.row);
  }
  add_to(digest, game.graph);
  digest.add(scenario.settings.method.integrator);
  for (const auto* remarks : {&scenario.notes, &scenario.warnings}) {
    for (const auto& remark : *remarks) digest.add(remark);
  }
  return digest.value();
}

}  // namespace

std::vector<Finding> Rechecker::check(Scenario& scenario, bool force) {
  const auto premises = premises_of(scenario);
  if (premises && premises == premises_) {
    ++reuses_;
    scenario.game.monotone = true;
    scenario.game.unique = unique_;
    return findings_;
  }
  auto findings =
      check_scenario(scenario, {.force = force, .assumptions_only = true, .without_search = true});
  const auto refuses = [](const Finding& finding) { return finding.verdict == Finding::Verdict::refusal; };
  if (scenario.game.monotone && !scenario.game.assumed && std::ranges::none_of(findings, refuses)) {
    premises_ = premises;
    findings_ = findings;
    unique_ = scenario.game.unique;
  }
  return findings;
}

}  // namespace nashmesh
