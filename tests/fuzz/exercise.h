#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "game/cost.h"
#include "scenario/scenario.h"

namespace nashmesh::fuzzing {

inline void insist(bool truth, const char* promise) {
  if (truth) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

inline void exercise_row(const Row& row, std::size_t variables) {
  insist(row.lower <= row.upper && !row.coefficients.empty(), "a row can hold");
  std::size_t least = 0;
  for (const auto& [variable, value] : row.coefficients) {
    insist(variable >= least && variable < variables, "a row's variables are in order and in range");
    insist(std::isfinite(value) && value != 0, "a row's coefficients are finite and not zero");
    least = variable + 1;
  }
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
    std::set<std::string> names;
    for (const auto& constraint : game.constraints) {
      exercise_row(constraint.row, game.variables.size());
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
