#include "check/monotonicity/jacobian.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/random.h"

namespace nashmesh::check {
namespace {

/// Where a row's derivatives by sums start.
SparseVector::const_iterator first_sum(const SparseVector& row, std::size_t columns) {
  return std::ranges::partition_point(row,
                                      [&](const Coefficient& entry) { return entry.variable < columns; });
}

void write_out_sums(Jacobian& jacobian) {
  const std::size_t size = jacobian.rows.size();
  for (SparseVector& row : jacobian.rows) {
    SparseVector whole(row.cbegin(), first_sum(row, size));
    for (const auto& [column, weight] : std::span(row).subspan(whole.size())) {
      for (const auto& [j, value] : jacobian.sums[column - size]) whole.push_back({j, weight * value});
    }
    merge_entries(whole);
    row = std::move(whole);
  }
  jacobian.sums.clear();
}

}  // namespace

Jacobian restricted(const Jacobian& jacobian, const Indices& kept) {
  Jacobian result;
  std::map<std::uint32_t, std::size_t> places;
  double expanded = 0;
  for (const std::uint32_t i : kept) {
    const SparseVector& row = jacobian.rows[i];
    SparseVector& part = result.rows.emplace_back(restricted(row, kept));
    const std::size_t direct = part.size();
    for (const auto& [column, weight] : std::span(first_sum(row, jacobian.rows.size()), row.end())) {
      const auto [place, added] = places.try_emplace(column, result.sums.size());
      if (added) result.sums.push_back(restricted(jacobian.sums[column - jacobian.rows.size()], kept));
      part.push_back({static_cast<std::uint32_t>(kept.size() + place->second), weight});
      expanded += static_cast<double>(result.sums[place->second].size());
    }
    if (part.size() > direct + 1) merge_entries(part);
  }
  if (!result.sums.empty() && expanded <= most_expanded_entries) write_out_sums(result);
  return result;
}

double spectral_norm(const Jacobian& matrix, std::size_t columns) {
  const std::size_t entries = entry_count(matrix.rows) + entry_count(matrix.sums);
  if (entries == 0) return 0;
  Random random(1);
  Vector start(columns);
  for (double& entry : start) entry = random.uniform(-0.5, 1);
  const auto negated_square = [&](Vector x, Vector& result) {
    for (const auto& sum : matrix.sums) x.push_back(inner_product(sum, x));
    result.assign(x.size(), 0);
    for (const auto& row : matrix.rows) add_scaled(result, -inner_product(row, x), row);
    for (std::size_t k = 0; k < matrix.sums.size(); ++k)
      add_scaled(result, result[columns + k], matrix.sums[k]);
    result.resize(columns);
  };
  const std::size_t products = std::clamp<std::size_t>(20'000'000 / (entries + columns), 8, 128);
  return std::sqrt(std::abs(smallest_eigenvalue(negated_square, std::move(start), products).value));
}

double largest_player_norm(const Jacobian& jacobian, const Game& game) {
  const double sums_norm = norm_bound(jacobian.sums);
  double largest = 0;
  for (const Player& player : game.players) {
    SparseMatrix direct, by_sums;
    for (const SparseVector& row : player.block(jacobian.rows)) {
      const auto split = first_sum(row, jacobian.rows.size());
      direct.emplace_back(row.begin(), split);
      by_sums.emplace_back(split, row.end());
    }
    largest = std::max(largest, norm_bound(direct) + norm_bound(by_sums) * sums_norm);
  }
  return largest;
}

std::size_t owner_of(const Game& game, std::size_t variable) {
  const auto after = std::partition_point(game.players.begin(), game.players.end(),
                                          [&](const Player& player) { return player.first <= variable; });
  return static_cast<std::size_t>(after - game.players.begin()) - 1;
}

}  // namespace nashmesh::check
