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

  bool is_helper(std::size_t variable) const { return !helpers.empty() && helpers[variable] != 0; }
};

}  // namespace nashmesh
