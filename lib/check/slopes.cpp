#include "check/slopes.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/numbers.h"
#include "game/cost.h"

namespace nashmesh::check {
namespace {

constexpr double most_slope_work = 6e7;
constexpr std::size_t most_jacobian_entries = 2'600'000;

/// Renumbers a cost to the variables it reads and the player's own, and returns those. A row of the Jacobian
/// then costs the formula's size and not the game's.
Indices renumber(Formula& formula, const Player& player) {
  Indices used;
  for (const auto& node : formula.nodes) {
    if (node.operation == Operation::variable) used.push_back(node.first);
  }
  for (std::size_t k = 0; k < player.size(); ++k)
    used.push_back(static_cast<std::uint32_t>(player.first + k));
  std::stable_sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (auto& node : formula.nodes) {
    if (node.operation != Operation::variable) continue;
    node.first =
        static_cast<std::uint32_t>(std::lower_bound(used.begin(), used.end(), node.first) - used.begin());
  }
  return used;
}

/// Returns false if the player's rows alone are too many.
bool add_player(const Scenario& scenario, const Region& region, std::uint32_t index, const Vector& x,
                Slopes& slopes, std::size_t& entries) {
  const Player& player = scenario.game.players[index];
  Formula formula = scenario.cost(index);
  const auto formula_size = static_cast<double>(formula.nodes.size() + formula.terms.size());
  slopes.work += 8 * formula_size + static_cast<double>(scenario.cost_pool.nodes.size()) / 32;
  const double row_work = formula_size * static_cast<double>(player.size());
  if (row_work > 4 * most_slope_work) return false;
  slopes.work += row_work;

  const Indices used = renumber(formula, player);
  const auto first =
      static_cast<std::size_t>(std::lower_bound(used.begin(), used.end(), player.first) - used.begin());
  const auto cost = formula_cost(std::move(formula), first, player.size());
  Vector local, row(used.size());
  for (const std::uint32_t j : used) local.push_back(x[j]);
  cost->gradient(local, player.block(slopes.gradient));
  // An infinite slope, as that of a root at zero, does no harm along a variable that cannot move.
  const auto excuse = [&](std::size_t variable, double& slope) {
    if (!std::isfinite(slope) && region.pinned(variable)) slope = 0;
  };
  for (std::size_t j = player.first; j < player.first + player.size(); ++j) excuse(j, slopes.gradient[j]);
  const bool affine = cost->affine_gradient();
  bool smooth = all_finite(player.block(slopes.gradient)) && (affine || std::isfinite(cost->value(local)));
  slopes.affine[index] = affine;
  slopes.defined[index] = smooth;
  for (std::size_t k = 0; k < player.size() && smooth && entries < 2 * most_jacobian_entries; ++k) {
    smooth = cost->jacobian_row(local, k, row);
    for (std::size_t j = 0; j < row.size(); ++j) {
      excuse(player.first + k, row[j]);
      excuse(used[j], row[j]);
      smooth = smooth && std::isfinite(row[j]);
      if (row[j] != 0) slopes.jacobian[player.first + k].push_back({used[j], row[j]});
    }
    entries += slopes.jacobian[player.first + k].size();
  }
  const bool fits = entries < 2 * most_jacobian_entries;
  slopes.smooth[index] = smooth && fits;
  if (!slopes.smooth[index]) std::ranges::fill(player.block(slopes.jacobian), SparseVector());
  return fits;
}

/// The node's value, and the error that it takes over from those it reads.
Rounded rounded_node(const Formula& formula, const FormulaNode& node, const std::vector<Rounded>& earlier) {
  if (node.operation == Operation::sum) {
    Rounded sum{node.number, 0};
    for (const auto& [read, weight] : std::span(formula.terms).subspan(node.first, node.second)) {
      sum.value += weight * earlier[read].value;
      sum.error += std::abs(weight) * earlier[read].error + 0x1p-52 * std::abs(sum.value);
    }
    return sum;
  }
  const auto [a, error] = earlier[node.first];
  switch (node.operation) {
    case Operation::product:
    case Operation::quotient: {
      const auto [b, other_error] = earlier[node.second];
      const double spread = error * std::abs(b) + other_error * std::abs(a);
      return node.operation == Operation::product ? Rounded{a * b, spread} : Rounded{a / b, spread / (b * b)};
    }
    case Operation::power:
      return {std::pow(a, node.number),
              error == 0 ? 0 : error * std::abs(node.number * std::pow(a, node.number - 1))};
    case Operation::exp:
      return {std::exp(a), error * std::exp(a)};
    default:
      return {std::log(a), error / std::abs(a)};
  }
}

Rounded rounded_value(const Formula& formula, const Vector& x) {
  std::vector<Rounded> values;
  for (const auto& node : formula.nodes) {
    Rounded next = node.operation == Operation::variable ? Rounded{x[node.first], 0}
                                                         : rounded_node(formula, node, values);
    next.error += 0x1p-51 * std::abs(next.value);
    values.push_back(next);
  }
  return values.back();
}

}  // namespace

Slopes slopes_at(const Scenario& scenario, const Region& region, const Indices& players, const Vector& x) {
  const std::vector<bool> none(scenario.game.players.size());
  Slopes slopes{{}, none, none, none, Vector(x.size()), SparseMatrix(x.size())};
  std::size_t entries = 0;
  for (const std::uint32_t player : players) {
    if (slopes.work > most_slope_work || entries > most_jacobian_entries) break;
    if (add_player(scenario, region, player, x, slopes, entries)) slopes.players.push_back(player);
  }
  std::sort(slopes.players.begin(), slopes.players.end());
  return slopes;
}

Rounded measured_curvature(const Scenario& scenario, const Vector& x, const SparseVector& v, double step) {
  std::map<std::size_t, SparseVector> by_player;
  for (const auto& entry : v) by_player[owner_of(scenario.game, entry.variable)].push_back(entry);
  Rounded sum;
  for (const auto& [player, own] : by_player) {
    const Formula cost = scenario.cost(player);
    for (const double all_sign : {-1.0, 1.0}) {
      for (const double own_sign : {-1.0, 1.0}) {
        Vector moved = x;
        add_multiple(moved, all_sign * step / 2, v);
        add_multiple(moved, own_sign * step / 2, own);
        const auto [value, error] = rounded_value(cost, moved);
        sum.value += all_sign * own_sign * value / (step * step);
        sum.error += error / (step * step);
      }
    }
  }
  return sum;
}

std::size_t owner_of(const Game& game, std::size_t variable) {
  const auto after = std::partition_point(game.players.begin(), game.players.end(),
                                          [&](const Player& player) { return player.first <= variable; });
  return static_cast<std::size_t>(after - game.players.begin()) - 1;
}

}  // namespace nashmesh::check
