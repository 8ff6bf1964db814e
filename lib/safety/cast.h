#pragma once

#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include "game/graph.h"

namespace nashmesh {

/// What a player does in one attempt at a solve.
enum class Duty : std::uint8_t {
  solves,
  relays,  ///< It stays at its fallback, and only passes messages on.
  none,    ///< It stays at its fallback.
};

/// Pairs of neighbours, the smaller number first.
using Links = std::set<std::pair<std::uint32_t, std::uint32_t>>;

/// Who takes part in an attempt.
struct Cast {
  std::vector<Duty> duties;  ///< By player.
  Links lost;                ///< Links that carry nothing.

  bool operator==(const Cast&) const = default;
  bool whole() const;
  std::size_t solvers() const;
};

/// From what each player is able to do: the largest group of solvers that can all hear each other, and the
/// relays that they need. The others get no duty.
Cast choose_cast(const Graph& graph, Cast able);

/// The graph among the players with a duty, who are numbered anew in the same order.
Graph graph_of(const Graph& graph, const Cast& cast);

}  // namespace nashmesh
