#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "game/graph.h"
#include "game/part.h"

namespace nashmesh {

/// How a game's sweeps travel, and what they cost.
struct Traffic {
  std::uint32_t hub = 0;
  bool one_tree = true;      ///< The orders go back the way that the shares came.
  std::uint32_t rounds = 1;  ///< Of a sweep.
  std::uint32_t sums = 0, channels = 0;
  std::uint64_t link_bytes = 0;  ///< About the most that one sweep sends over a link.
};

namespace division {

/// The channels of one player, in order.
struct Load {
  std::vector<std::uint32_t> channels;  ///< All that it reads or adds to,
  std::vector<std::uint32_t> reads;     ///< and the sums that it reads.
  std::uint64_t entries = 0;            ///< About how many its own slopes have.
};

/// Lays a tree on a strongly connected graph, and gives each channel the home where its users meet.
class Routes {
 public:
  Routes() = default;
  /// One load per player. Without a `hub`, the root is a player near the graph's centre.
  Routes(const Graph& graph, const std::vector<Load>& loads, std::uint32_t sums, std::uint32_t channels,
         std::optional<std::uint32_t> hub);

  const Traffic& traffic() const { return traffic_; }
  const Route& of(std::size_t player) const { return routes_[player]; }
  /// The channels that the player eliminates, in order.
  const std::vector<std::uint32_t>& homes_of(std::size_t player) const { return homes_[player]; }

 private:
  Traffic traffic_;
  std::vector<Route> routes_;
  std::vector<std::vector<std::uint32_t>> homes_;
};

}  // namespace division
}  // namespace nashmesh
