#include "sensitivity/conditions.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace nashmesh::sensitivity {
namespace {

constexpr std::size_t most_jacobian_entries = 5'000'000;

/// Of |r|, where r = Bx + c: (B'B - u u')/|r|, with u = B'r/|r|.
void add_norm_hessian(const Constraint& constraint, std::span<const double> x, double weight,
                      MatrixEntries& entries) {
  Numbers r;
  double size = 0;
  for (const auto& [coefficients, constant] : constraint.norm) {
    r.push_back(Row{coefficients}.dot(x) + constant);
    for (const auto& [j, a] : coefficients) size = std::max(size, std::abs(a) * largest_entry(x));
  }
  const double norm = length(r);
  if (norm <= 1e-9 * size) throw NoDerivative("a norm is zero at the answer, where it has no slope");
  for (std::size_t k = 0; k < r.size(); ++k) {
    for (std::size_t m = 0; m < r.size(); ++m) {
      const double factor = weight * ((k == m ? 1 : 0) - r[k] * r[m] / (norm * norm)) / norm;
      for (const auto& [i, a] : constraint.norm[k].coefficients) {
        for (const auto& [j, b] : constraint.norm[m].coefficients) entries.push_back({i, j, factor * a * b});
      }
    }
  }
}

}  // namespace

Conditions::Conditions(const Scenario& scenario) : game_(scenario.game) {
  for (std::size_t k = 0; k < game_.players.size(); ++k) {
    const Player& player = game_.players[k];
    costs_.push_back(formula_cost(scenario.cost(k), player.first, player.size()));
    for (std::size_t own = 0; own < player.size(); ++own) {
      const auto variable = static_cast<std::uint32_t>(player.first + own);
      constraints_.push_back({.name = "a bound of " + game_.variables[variable],
                              .row = {{{variable, 1}}, player.set.lower[own], player.set.upper[own]},
                              .helper = game_.is_helper(variable)});
    }
  }
  for (const Player& player : game_.players) add_own_set(player);
  constraints_.insert(constraints_.end(), game_.constraints.begin(), game_.constraints.end());
  functions_.reserve(constraints_.size());
  for (const Constraint& constraint : constraints_) functions_.emplace_back(constraint);
}

void Conditions::add_own_set(const Player& player) {
  const auto first = static_cast<std::uint32_t>(player.first);
  const std::string name = "a constraint of " + player.name;
  for (std::size_t k = 0; k < player.set.rows.size(); ++k) {
    Constraint& row = constraints_.emplace_back(
        Constraint{k < player.set.row_names.size() ? player.set.row_names[k] : name, player.set.rows[k]});
    for (Coefficient& entry : row.row.coefficients) entry.variable += first;
  }
  if (const auto& ball = player.set.ball) {
    Constraint& distance = constraints_.emplace_back(Constraint{name, {.upper = ball->radius}});
    for (std::uint32_t k = 0; k < player.size(); ++k)
      distance.norm.push_back({{{first + k, 1}}, -ball->centre[k]});
  }
}

bool Conditions::has_shape_of(const Conditions& other) const {
  const auto own_rows = [](const Player& player) { return player.set.rows.size(); };
  return game_.variables == other.game_.variables && constraints_.size() == other.constraints_.size() &&
         std::ranges::equal(game_.players, other.game_.players, {}, own_rows, own_rows);
}

std::vector<ActiveRow> Conditions::active_rows(std::span<const double> x, double reach) {
  std::vector<ActiveRow> rows;
  for (std::size_t k = 0; k < functions_.size(); ++k) {
    const Row& limits = functions_[k].row();
    const double value = functions_[k].value(x), above = limits.upper - value, below = value - limits.lower;
    double slope = 0;
    for (const Coefficient& entry : functions_[k].gradient(x)) slope += std::abs(entry.value);
    if (limits.lower == limits.upper) {
      rows.push_back({k});
    } else if (std::min(above, below) <= reach * slope) {
      rows.push_back({k, above < below ? 1 : -1});
    }
  }
  return rows;
}

Numbers Conditions::residual(std::span<const double> x, std::span<const ActiveRow> rows) {
  Numbers result(x.size());
  for (std::size_t k = 0; k < costs_.size(); ++k) costs_[k]->gradient(x, game_.players[k].block(result));
  for (const auto& [constraint, side, multiplier] : rows) {
    ConstraintFunction& function = functions_[constraint];
    const Row& limits = function.row();
    if (side == 0 && limits.lower != limits.upper)
      throw NoDerivative(fmt::format("it parts the two limits of {}", constraints_[constraint].name));
    for (const auto& [variable, slope] : function.gradient(x)) result[variable] += multiplier * slope;
    result.push_back(function.value(x) - (side < 0 ? limits.lower : limits.upper));
  }
  return result;
}

MatrixEntries Conditions::jacobian(std::span<const double> x, std::span<const ActiveRow> rows) {
  MatrixEntries entries, own;
  for (std::size_t k = 0; k < costs_.size(); ++k) {
    const Player& player = game_.players[k];
    if (!costs_[k]->jacobian(x, player.size(), own))
      throw NoDerivative(fmt::format("the cost of {} has no second derivative at the answer", player.name));
    for (const auto& [row, column, value] : own)
      entries.push_back({row + static_cast<std::uint32_t>(player.first), column, value});
    if (entries.size() > most_jacobian_entries) {
      throw NoDerivative(fmt::format("the game is too large: the costs have over {} second derivatives",
                                     most_jacobian_entries));
    }
  }
  auto place = static_cast<std::uint32_t>(x.size());
  for (const auto& [constraint, side, multiplier] : rows) {
    functions_[constraint].add_hessian(x, multiplier, entries);
    if (!constraints_[constraint].norm.empty())
      add_norm_hessian(constraints_[constraint], x, multiplier, entries);
    for (const auto& [variable, slope] : functions_[constraint].gradient(x)) {
      entries.push_back({variable, place, slope});
      entries.push_back({place, variable, slope});
    }
    ++place;
  }
  return entries;
}

}  // namespace nashmesh::sensitivity
