#include "check/monotonicity/slopes.h"

#include <algorithm>
#include <cmath>

#include "base/numbers.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh::check {
namespace {

/// The limits at one point. They grow with the game, so that only work which is not linear in it is cut
/// short.
constexpr double least_slope_work = 6e7, slope_work_per_operation = 100;
constexpr double least_jacobian_entries = 2.6e6, jacobian_entries_per_variable = 20;

double size_of(const Formula& formula) {
  return static_cast<double>(formula.nodes.size() + formula.terms.size());
}

double most_jacobian_entries(const Game& game) {
  return std::max(least_jacobian_entries,
                  jacobian_entries_per_variable * static_cast<double>(game.variables.size()));
}

/// A bound on the entries in a player's rows, from how many variables each curved operation reads.
double entries_bound(const LocalCost& local, std::size_t own_count) {
  const Formula& formula = local.formula;
  const auto rows = static_cast<double>(own_count), columns = rows + static_cast<double>(local.inputs.size());
  Vector own(formula.nodes.size()), all(own);
  double entries = 0;
  for (std::size_t at = 0; at < own.size(); ++at) {
    const FormulaNode& node = formula.nodes[at];
    if (node.operation == Operation::variable) {
      own[at] = node.first < own_count ? 1 : 0;
      all[at] = 1;
    }
    for_operands(formula, node, [&](std::uint32_t read) {
      own[at] = std::min(rows, own[at] + own[read]);
      all[at] = std::min(columns, all[at] + all[read]);
      if (node.operation == Operation::gradient) entries += all[read];
    });
    if (node.operation == Operation::product) {
      entries += own[node.first] * all[node.second] + own[node.second] * all[node.first];
    } else if (!has_terms(node.operation)) {
      entries += own[at] * all[at];
    }
  }
  return std::min(entries, rows * columns);
}

}  // namespace

Differentiator::Differentiator(const Scenario& scenario, const Region& region, CostCutter& cutter,
                               bool quadratic_part)
    : scenario_(scenario),
      region_(region),
      cutter_(cutter),
      quadratic_part_(quadratic_part),
      kept_(scenario.costs.size()) {}

Differentiator::Prepared Differentiator::prepare(std::uint32_t player) {
  LocalCost local = cutter_.cut(player, quadratic_part_);
  const std::size_t own_count = scenario_.game.players[player].size();
  Prepared prepared{nullptr, local.inputs, size_of(local.formula),
                    local.formula.nodes.back().operation != Operation::gradient};
  if (entries_bound(local, own_count) <= 2 * most_jacobian_entries(scenario_.game))
    prepared.cost = formula_cost(std::move(local.formula), 0, own_count);
  return prepared;
}

/// `lifted` is the point, followed by the values of the sums.
void Differentiator::add_player(std::uint32_t index, const Prepared& prepared, const Vector& lifted,
                                Slopes& slopes) const {
  const Player& player = scenario_.game.players[index];
  const std::size_t count = scenario_.game.variables.size();
  Cost& cost = *prepared.cost;
  Vector local(player.block(lifted).begin(), player.block(lifted).end());
  for (const std::uint32_t input : prepared.inputs) {
    local.push_back(lifted[input]);
    if (input < count) continue;
    for (const auto& [j, weight] : cutter_.own_part(input - count, index)) local.back() -= weight * lifted[j];
  }
  // An infinite slope, as that of a root at zero, does no harm along a variable that cannot move.
  const auto excused = [&](std::size_t j, double slope) {
    return !std::isfinite(slope) && j < count && region_.pinned(j);
  };
  cost.gradient(local, player.block(slopes.gradient));
  for (std::size_t j = player.first; j < player.first + player.size(); ++j) {
    if (excused(j, slopes.gradient[j])) slopes.gradient[j] = 0;
  }
  slopes.affine[index] = cost.affine_gradient();
  slopes.defined[index] = all_finite(player.block(slopes.gradient)) &&
                          (cost.affine_gradient() || !prepared.has_value || std::isfinite(cost.value(local)));
  if (!slopes.defined[index]) return;

  MatrixEntries entries;
  cost.jacobian(local, player.size(), entries);
  const auto rows = player.block(slopes.jacobian.rows);
  for (const auto& [k, column, slope] : entries) {
    const auto j = column < player.size() ? static_cast<std::uint32_t>(player.first + column)
                                          : prepared.inputs[column - player.size()];
    if (excused(player.first + k, slope) || excused(j, slope)) continue;
    if (!std::isfinite(slope)) return static_cast<void>(std::ranges::fill(rows, SparseVector()));
    rows[k].push_back({j, slope});
    if (j < count) continue;
    // The others' share is the whole sum less the player's own.
    for (const auto& [own, weight] : cutter_.own_part(j - count, index))
      rows[k].push_back({own, -slope * weight});
  }
  for (SparseVector& row : rows) merge_entries(row);
  slopes.smooth[index] = true;
}

Slopes Differentiator::at(const Vector& x, const Indices& players) {
  const Game& game = scenario_.game;
  const std::vector<bool> none(game.players.size());
  Slopes slopes{{}, none, none, none, Vector(x.size()), {SparseMatrix(x.size()), cutter_.sums()}};
  Vector lifted = x;
  for (const SparseVector& sum : cutter_.sums()) lifted.push_back(inner_product(sum, x));
  const double most_work =
      std::max(least_slope_work, slope_work_per_operation * size_of(scenario_.cost_pool));
  double entries = 0;
  for (const std::uint32_t player : players) {
    if (slopes.work > most_work || entries > most_jacobian_entries(game)) break;
    Prepared prepared = kept_[player].cost ? std::move(kept_[player]) : prepare(player);
    slopes.work += 8 * prepared.size;
    if (!prepared.cost) continue;
    add_player(player, prepared, lifted, slopes);
    slopes.players.push_back(player);
    for (const SparseVector& row : game.players[player].block(slopes.jacobian.rows)) {
      entries += static_cast<double>(row.size());
      slopes.work += static_cast<double>(row.size());
    }
    if (!slopes.affine[player]) kept_[player] = std::move(prepared);
  }
  std::sort(slopes.players.begin(), slopes.players.end());
  return slopes;
}

}  // namespace nashmesh::check
