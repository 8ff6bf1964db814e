#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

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

/// A row that the law enforces by its penalty.
struct Constraint {
  std::string name;  ///< Unique: the user's label, or else the constraint as written.
  Row row;
  /// Set for a player's own constraint that does not fit in its OwnSet.
  std::optional<std::uint32_t> owner;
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
};

}  // namespace nashmesh
