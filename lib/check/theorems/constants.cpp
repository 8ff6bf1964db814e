#include "check/theorems/constants.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/digest.h"
#include "check/graph_facts.h"
#include "check/monotonicity/jacobian.h"

namespace nashmesh::check {
namespace {

/// The rows of A that can be violated at once. The two sides of a band cannot, so they count as one row.
SparseMatrix penalty_rows(const Game& game) {
  struct Sides {
    const Row* row = nullptr;
    double above = 0, below = 0;
  };
  std::map<std::uint64_t, Sides> by_direction;
  for (const auto& constraint : game.constraints) {
    const Row& row = constraint.row;
    if (row.coefficients.empty() || !constraint.affine()) continue;
    const bool flipped = row.coefficients[0].value < 0;
    Digest direction;
    for (const auto& [j, value] : row.coefficients)
      direction.add(std::uint64_t{j}).add(flipped ? -value : value);
    Sides& sides = by_direction[direction.value()];
    sides.row = &row;
    (flipped ? sides.below : sides.above) += row.upper < infinity ? 1 : 0;
    (flipped ? sides.above : sides.below) += row.lower > -infinity ? 1 : 0;
  }
  SparseMatrix rows;
  for (const auto& [direction, sides] : by_direction) {
    rows.push_back(sides.row->coefficients);
    for (auto& entry : rows.back()) entry.value *= std::sqrt(std::max(sides.above, sides.below));
  }
  return rows;
}

/// The penalty's Hessian is 2A'DA with D between 0 and 1, so 2|A|'|A| bounds each of its entries.
double penalty_bound(const Game& game, SparseMatrix rows) {
  SparseMatrix columns(game.variables.size());
  Vector lengths;
  double products = 0;
  for (std::uint32_t k = 0; k < rows.size(); ++k) {
    for (auto& [j, value] : rows[k]) columns[j].push_back({k, value = std::abs(value)});
    lengths.push_back(norm_bound(std::span(rows).subspan(k, 1)));
    products += std::pow(rows[k].size(), 2);
  }
  Vector sums(columns.size());
  const auto hessian_row = [&](const SparseVector& column) {
    // On a large game the triangle inequality stands in for the row.
    if (products > 3e6) return SparseVector{{0, 2 * inner_product(column, lengths)}};
    SparseVector result;
    for (const auto& [k, value] : column) add_scaled(sums, 2 * value, rows[k]);
    for (const auto& in_row : column) {
      for (const auto& entry : rows[in_row.variable]) {
        if (sums[entry.variable] > 0)
          result.push_back({entry.variable, std::exchange(sums[entry.variable], 0)});
      }
    }
    return result;
  };
  double largest = 0;
  for (const auto& player : game.players) {
    SparseMatrix block;
    for (const auto& column : player.block(columns)) block.push_back(hessian_row(column));
    largest = std::max(largest, norm_bound(block));
  }
  return largest;
}

bool all_affine(const Game& game) { return std::ranges::all_of(game.constraints, &Constraint::affine); }

void bound_sizes(const Game& game, const Box& box, Constants& constants) {
  Vector corner, push(box.lower.size());
  for (std::size_t j = 0; j < push.size(); ++j) corner.push_back(std::max(-box.lower[j], box.upper[j]));
  constants.largest_action = length(corner);
  if (!all_affine(game)) constants.largest_action = infinity;
  if (std::isinf(constants.largest_action)) return;
  for (const auto& constraint : game.constraints) {
    const Row& row = constraint.row;
    double least = 0, most = 0;
    for (const auto& [j, value] : row.coefficients) {
      least += value * (value > 0 ? box.lower : box.upper)[j];
      most += value * (value > 0 ? box.upper : box.lower)[j];
    }
    const double excess = std::max({0.0, most - row.upper, row.lower - least});
    for (const auto& [j, value] : row.coefficients) push[j] += 2 * excess * std::abs(value);
  }
  constants.largest_push = length(push);
}

}  // namespace

Constants report_constants(const Scenario& scenario, const Region& region, const Lipschitz& lipschitz,
                           bool connected, const Section& section) {
  const Game& game = scenario.game;
  Constants constants{game.players.size(), lipschitz, !game.constraints.empty()};
  const auto state = [&](const char* topic, const std::string& text) {
    section.add(topic, Verdict::holds, text);
  };
  if (!std::isnan(lipschitz.whole)) {
    state("L", fmt::format("{}: Lipschitz constant of the pseudo-gradient.{}", figure(lipschitz.whole),
                           lipschitz.caveat));
    state("b1, b3", fmt::format("{}: Lipschitz bound of one player's gradient.{}", figure(lipschitz.player),
                                lipschitz.caveat));
  }
  if (constants.penalised) {
    SparseMatrix rows = penalty_rows(game);
    constants.penalty_whole = 2 * std::pow(spectral_norm({rows}, game.variables.size()), 2);
    constants.penalty_player = penalty_bound(game, std::move(rows));
    state("b2", fmt::format("{}: Lipschitz bound of one player's penalty gradient; {} for all together.{}",
                            figure(constants.penalty_player), figure(constants.penalty_whole),
                            all_affine(game) ? "" : " This covers only the affine constraints."));
  }
  bound_sizes(game, region.own_box(), constants);
  if (std::isfinite(constants.largest_action)) {
    state("c_x, c_p",
          fmt::format("{} and {}: bounds on the actions and on the penalty gradient over the own sets.",
                      figure(constants.largest_action), figure(constants.largest_push)));
  }
  constants.largest_degree = game.graph.largest_weighted_degree();
  if (!connected) return constants;
  const bool plain_graph = !game.graph.directed() && !game.graph.changing();
  if (plain_graph) constants.estimate_rate = infinity;
  if (plain_graph && game.players.size() > 1) {
    const EstimateRate rate = slowest_estimate_rate(game.graph);
    constants.estimate_rate = rate.value;
    state("lambda_min",
          fmt::format("{}: smallest eigenvalue of L_i + B_i, at {}.{}", figure(rate.value),
                      quoted_name(game.players[rate.player].name),
                      rate.exact ? "" : " An estimate from the most remote players; it may be lower."));
  }
  state("Diameter", diameter_text(game.graph));
  return constants;
}

}  // namespace nashmesh::check
