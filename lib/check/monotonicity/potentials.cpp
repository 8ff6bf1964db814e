#include "check/monotonicity/potentials.h"

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "check/monotonicity/composition.h"
#include "check/monotonicity/jacobian.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh::check {
namespace {

/// In operations of formulas. Past it, monotonicity is sampled.
constexpr std::size_t most_potential_work = 5'000'000;

/// By node and player, the weights of the terms beyond the quadratic.
using TermWeights = std::map<std::uint32_t, std::map<std::size_t, double>>;

bool add_terms(const Formula& pool, const std::vector<std::uint8_t>& degrees, std::uint32_t root,
               std::size_t player, TermWeights& weights, std::size_t& work) {
  for (std::map<std::uint32_t, double, std::greater<>> waiting{{root, 1}}; !waiting.empty(); ++work) {
    const auto [at, weight] = *waiting.begin();
    waiting.erase(waiting.begin());
    const FormulaNode& node = pool.nodes[at];
    if (degrees[at] != beyond_quadratic || weight == 0) continue;
    if (node.operation == Operation::gradient || work > most_potential_work) return false;
    if (node.operation != Operation::sum) {
      weights[at][player] = weight;
      continue;
    }
    for (const auto& term : terms_of(pool, node)) waiting[term.node] += weight * term.weight;
  }
  return true;
}

/// `seen` holds, by node, the last term in which it was met.
std::set<std::size_t> owners_in(const Scenario& scenario, std::uint32_t term, Indices& seen,
                                std::size_t& work) {
  std::set<std::size_t> owners;
  for (Indices waiting{term}; !waiting.empty(); ++work) {
    const FormulaNode& node = scenario.cost_pool.nodes[waiting.back()];
    waiting.pop_back();
    if (node.operation == Operation::variable) owners.insert(owner_of(scenario.game, node.first));
    for_operands(scenario.cost_pool, node, [&](std::uint32_t read) {
      if (std::exchange(seen[read], term) != term) waiting.push_back(read);
    });
  }
  return owners;
}

}  // namespace

std::optional<SparseMatrix> convex_potentials(const Scenario& scenario,
                                              const std::vector<std::uint8_t>& degrees, const Box& box) {
  const Formula& pool = scenario.cost_pool;
  TermWeights weights;
  std::size_t work = 0;
  for (std::size_t player = 0; player < scenario.costs.size(); ++player) {
    const auto root = scenario.costs[player].root;
    if (!root || !add_terms(pool, degrees, *root, player, weights, work)) return std::nullopt;
  }
  const std::vector<Shape> shapes = shapes_of(pool, box);
  Indices seen(pool.nodes.size(), UINT32_MAX);
  SparseMatrix curved;
  for (auto& [term, by_player] : weights) {
    const std::set<std::size_t> owners = owners_in(scenario, term, seen, work);
    if (owners.empty()) continue;
    const double weight = by_player[*owners.begin()];
    if (!shapes[term].convex_times(weight) || work > most_potential_work) return std::nullopt;
    for (const std::size_t owner : owners) {
      if (std::abs(by_player[owner] - weight) > 1e-14 * std::abs(weight)) return std::nullopt;
    }
    const auto argument = strictly_curved_in(pool, shapes, term);
    if (weight != 0 && argument && degrees[*argument] == 1)
      curved.push_back(coefficients_of(pool, *argument));
  }
  return curved;
}

}  // namespace nashmesh::check
