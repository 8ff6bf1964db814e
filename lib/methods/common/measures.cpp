#include "methods/common/measures.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"

namespace nashmesh {

double scale_of(std::span<const double> x) { return std::max(1.0, largest_entry(x)); }

double fine_scale_of(std::span<const double> x) { return std::max(1e-4, largest_entry(x)); }

void project_all(const Game& game, std::span<double> x) {
  for (const Player& player : game.players) player.set.project(player.block(x));
}

double length_of(std::span<const Coefficient> gradient) {
  double squared = 0;
  for (const auto& coefficient : gradient) squared += coefficient.value * coefficient.value;
  return squared > 0 ? std::sqrt(squared) : 1;
}

double squared_row_norm(const Game& game, std::span<const double> row_weights,
                        std::span<const double> variable_weights) {
  Random random(1);
  Numbers rows(game.constraints.size()), columns(variable_weights.size());
  for (double& entry : rows) entry = random.uniform(0.1, 1);
  double norm = length(rows);
  for (int pass = 0; pass < (rows.size() == 1 ? 1 : 12) && norm > 0; ++pass) {
    std::fill(columns.begin(), columns.end(), 0);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double weight = std::sqrt(row_weights[k]) * rows[k] / norm;
      for (const auto& [j, a] : game.constraints[k].row.coefficients) {
        columns[j] += weight * a * variable_weights[j];
      }
    }
    for (std::size_t k = 0; k < rows.size(); ++k) {
      rows[k] = std::sqrt(row_weights[k]) * game.constraints[k].row.dot(columns);
    }
    norm = length(rows);
  }
  return norm;
}

double squared_row_norm(const Game& game) {
  return squared_row_norm(game, Numbers(game.constraints.size(), 1), Numbers(game.variables.size(), 1));
}

double row_residual(const Row& row, double value, std::span<const Coefficient> gradient, double multiplier,
                    std::span<const double> lipschitz) {
  if (std::isnan(value)) return infinity;
  const double size = length_of(gradient), slack = multiplier > 0 ? row.upper - value : value - row.lower;
  double push = 0;
  for (const auto& [j, a] : gradient) push = std::max(push, std::abs(multiplier * a) / lipschitz[j]);
  return std::max(std::abs(row.excess(value)) / size, std::min(push, slack / size));
}

std::optional<Ending> runaway_in(const Game& game, const Player& player, std::span<const double> own,
                                 const char* advice) {
  constexpr double runaway = 1e100;
  for (std::size_t j = 0; j < own.size(); ++j) {
    if (std::abs(own[j]) < runaway) continue;
    return Ending{
        Status::diverged,
        fmt::format("Variable {} of player {} grew without bound. {}",
                    quoted_name(game.variables[player.first + j]), quoted_name(player.name), advice),
        not_known, not_known, Cause::runaway};
  }
  return std::nullopt;
}

void nudge(const OwnSet& set, std::size_t attempt, std::span<double> start) {
  constexpr double shares[most_nudges / 2] = {0.5, 0.05, 0.95, 5e-3, 1e-4, 1e-7, 10, 1e2, 1e4, 1e6};
  const double share = shares[attempt % std::size(shares)];
  const double open_side = attempt < std::size(shares) ? 1 : -1;
  for (std::size_t j = 0; j < start.size(); ++j) {
    const double low = set.lower[j], high = set.upper[j];
    if (high - low < infinity) {
      // First between the bounds, then on the way from the start to their middle.
      const double part = share < 1 ? share : 1 - 1 / (share * share);
      const double from = open_side > 0 ? low : std::min(std::max(start[j], low), high);
      start[j] = from + part * ((open_side > 0 ? high : (low + high) / 2) - from);
    } else if (low > -infinity) {
      start[j] = std::max(start[j], low) + share;
    } else if (high < infinity) {
      start[j] = std::min(start[j], high) - share;
    } else {
      start[j] += open_side * share;
    }
  }
  set.project(start);
}

std::string undefined_cost_text(const Player& player, bool at_start) {
  return fmt::format("The cost of player {} has no finite gradient {}. {}", quoted_name(player.name),
                     at_start ? "at the start or at any point tried near it" : "where the run has led",
                     "Look for a logarithm, root or division that the bounds do not keep defined, and "
                     "tighten the bounds or give another start.");
}

}  // namespace nashmesh
