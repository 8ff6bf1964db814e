#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "base/numbers.h"
#include "formula/cost.h"
#include "methods/estimates/constraint_values.h"
#include "scenario/scenario.h"

namespace nashmesh::fuzzing {

inline void insist(bool truth, const char* promise) {
  if (truth) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

inline void exercise_row(const Row& row, std::size_t variables, bool may_be_empty = false) {
  insist(row.lower <= row.upper && (may_be_empty || !row.coefficients.empty()), "a row can hold");
  std::size_t least = 0;
  for (const auto& [variable, value] : row.coefficients) {
    insist(variable >= least && variable < variables, "a row's variables are in order and in range");
    insist(std::isfinite(value) && value != 0, "a row's coefficients are finite and not zero");
    least = variable + 1;
  }
}

inline void exercise_constraint(const Game& game, const Constraint& constraint) {
  const std::size_t variables = game.variables.size();
  exercise_row(constraint.row, variables, !constraint.affine());
  insist(well_formed(constraint.curve, variables), "a curve is well formed");
  insist(constraint.affine() || constraint.row.lower == -infinity, "a curve is held from above only");
  insist(constraint.norm.empty() || constraint.owner.has_value(), "a norm has an owner");
  for (const Affine& entry : constraint.norm) exercise_row({entry.coefficients}, variables, true);
  for (const std::uint32_t j : variables_of(constraint)) {
    const Player& owner = game.players[constraint.owner.value_or(0)];
    insist(!constraint.owner || j - owner.first < owner.size(), "an own constraint reads only own variables");
  }
}

inline void exercise_arrays(const Scenario& scenario) {
  const Game& game = scenario.game;
  for (const NamedArray& array : scenario.variable_arrays) {
    for (const std::uint32_t entry : array.entries)
      insist(entry < game.variables.size() && !game.is_helper(entry), "a result names no helper");
  }
  insist(well_formed(scenario.quantity_pool, game.variables.size()),
         "definitions and states are well formed");
  for (const NamedArray& array : scenario.quantities) {
    for (const std::uint32_t entry : array.entries)
      insist(entry < scenario.quantity_pool.nodes.size(), "a definition has a formula");
  }
  insist(game.nearest.empty() || game.nearest.size() == game.variables.size(),
         "'nearest' covers the variables");
}

inline void exercise_player(const Scenario& scenario, std::size_t number) {
  const Player& player = scenario.game.players[number];
  const auto& x = scenario.game.start;
  for (std::size_t at = 0; at < player.size(); ++at)
    insist(player.set.lower[at] <= player.set.upper[at], "bounds are in order");
  for (const auto& row : player.set.rows) exercise_row(row, player.size());
  insist(!player.set.ball || player.set.rows.empty(), "a set has a ball or rows");
  const Formula formula = scenario.cost(number);
  insist(well_formed(formula, x.size()), "a cost is well formed");
  const auto cost = formula_cost(formula, player.first, player.size());
  std::vector<double> own(player.size()), row(x.size());
  cost->gradient(x, own);
  cost->jacobian_row(x, 0, row);
}

/// Reads a scenario from memory alone. It must be refused with a place, or keep what the headers promise.
inline void exercise(std::string_view bytes, ReadOptions options = {}) {
  options.only_listed_files = true;
  options.most_terms = 20'000;
  try {
    const Scenario scenario = parse_scenario(bytes, "fuzz.yaml", options);
    const Game& game = scenario.game;
    for (std::size_t at = 0; at < std::min<std::size_t>(game.players.size(), 8); ++at)
      exercise_player(scenario, at);
    for (const double start : game.start) insist(std::isfinite(start), "starts are finite");
    exercise_arrays(scenario);
    std::set<std::string> names;
    for (const auto& constraint : game.constraints) {
      exercise_constraint(game, constraint);
      insist(names.insert(constraint.name).second, "constraints have unique names");
    }
    const auto& [delta, epsilon, gamma, sigma, w] = scenario.settings.method.schedule;
    for (const Formula* part : {&delta, &epsilon, &gamma, &sigma, &w})
      insist(well_formed(*part, 1), "a schedule is well formed");
  } catch (const InputError& error) {
    const std::string_view text = error.what();
    insist(text.starts_with("fuzz.yaml") || text.starts_with("--set") || text.starts_with("/"),
           "an error says where");
  }
}

}  // namespace nashmesh::fuzzing
