#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "game/constraint.h"
#include "game/graph.h"
#include "game/own_set.h"
#include "game/row.h"

namespace nashmesh {

struct Player {
  std::string name;
  std::size_t first = 0;  ///< The index of its first variable; the rest follow.
  OwnSet set;

  std::size_t size() const { return set.size(); }
  /// This player's part of a vector over all variables.
  template <class Vector>
  auto block(Vector& all) const {
    return std::span(all).subspan(first, size());
  }
};

/// The part of a game that every player knows: all but the costs.
struct Game {
  std::string name;
  std::vector<Player> players;
  std::vector<std::string> variables;
  std::vector<double> start;            ///< One per variable; may lie outside the own sets.
  std::vector<double> start_estimates;  ///< What the others first take each variable to be.
  std::vector<Constraint> constraints;
  Graph graph;
  /// Empty, or 1 for each variable that stands for a kink. Such a helper is in no result and no norm.
  std::vector<std::uint8_t> helpers;
  /// Empty for the origin. Of many equilibria, the one nearest to this point is sought.
  std::vector<double> nearest;
  /// These three are what check_scenario found.
  bool monotone = false;  ///< It is proved monotone.
  bool unique = false;    ///< It is proved to have at most one equilibrium.
  bool assumed = false;   ///< It runs by force: a cost may not be convex, or the game not monotone.
  /// The player that the scenario chose as the root of the tree.
  std::optional<std::uint32_t> hub;
  /// Empty, or one per variable: what each unit of it adds to its player's cost. It is not zero for the
  /// helpers that take up the shortfall of a soft constraint.
  std::vector<double> prices;
  /// Empty, or one per variable: its value if no answer comes. NaN stands for the last answer. It and the
  /// next two are for whoever starts solves, and are not sent with the game.
  std::vector<double> fallback;
  /// Empty without `time`. For each variable and each constraint, the one that means the same a step later.
  /// That is itself at the last step, and where there is no time axis.
  std::vector<std::uint32_t> next_variables, next_constraints;

  bool is_helper(std::size_t variable) const { return !helpers.empty() && helpers[variable] != 0; }
};

}  // namespace nashmesh
