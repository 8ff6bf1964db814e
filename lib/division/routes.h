#pragma once

#include <cstdint>
#include <vector>

#include "game/graph.h"
#include "game/part.h"

namespace nashmesh {

/// How a game's sweeps travel, and what they cost.
struct Traffic {
  bool tree = false, matrix_free = false;
  std::uint32_t hub = 0;     ///< Of a tree.
  std::uint32_t rounds = 1;  ///< Of a sweep.
  std::uint32_t sums = 0, channels = 0;
  /// The most slopes in a message: all players' tables in a flood, a table between all channels on a tree, or
  /// one product.
  std::uint64_t most_slopes = 0;
  std::uint64_t link_bytes = 0;  ///< About what one sweep sends over the busiest link.
};

namespace division {

/// What a player puts on the network.
struct Load {
  std::vector<std::uint32_t> channels;  ///< That it reads or adds to, in order.
  std::uint64_t slopes = 0;             ///< The size of its table.
};

/// Chooses between a flood and a tree, and lays it on a strongly connected graph.
class Routes {
 public:
  Routes() = default;
  /// One load per player.
  Routes(const Graph& graph, std::vector<Load> loads, std::uint32_t sums, std::uint32_t channels);

  const Traffic& traffic() const { return traffic_; }
  const Route& of(std::size_t player) const { return routes_[player]; }

 private:
  void flood(const Graph& graph, const std::vector<Load>& loads);
  void tree(const Graph& graph, std::vector<Load> loads);

  Traffic traffic_;
  std::vector<Route> routes_;
};

}  // namespace division
}  // namespace nashmesh
