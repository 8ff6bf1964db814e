#pragma once

#include <span>
#include <vector>

#include "output/record/record.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// The entries of a vector over all variables that users see.
template <class Value>
std::vector<Value> without_helpers(const Game& game, const std::vector<Value>& all) {
  if (game.helpers.empty() || all.size() != game.variables.size()) return all;
  std::vector<Value> shown;
  for (std::size_t variable = 0; variable < all.size(); ++variable) {
    if (!game.is_helper(variable)) shown.push_back(all[variable]);
  }
  return shown;
}

/// Fills Record::constraints and Record::arrays for the point `x`, leaving out the helpers. `x` and
/// `multipliers` count as the game does, and a multiplier is positive where the upper side binds.
void describe_point(Record& record, const Scenario& scenario, std::span<const double> x,
                    std::span<const double> multipliers);

}  // namespace nashmesh
