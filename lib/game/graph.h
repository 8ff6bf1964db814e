#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace nashmesh {

struct Edge {
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  double weight = 1;
};

struct Neighbour {
  std::uint32_t player = 0;
  double weight = 1;
};

/// Who talks to whom. Undirected, with no loops and no repeated edges.
class Graph {
 public:
  static constexpr std::uint32_t unreachable = UINT32_MAX;

  Graph() = default;
  Graph(std::size_t players, std::vector<Edge> edges);

  std::size_t size() const { return neighbours_.size(); }
  const std::vector<Edge>& edges() const { return edges_; }
  /// In the order of the players. A position in this list is called a link.
  std::span<const Neighbour> neighbours(std::size_t player) const { return neighbours_[player]; }
  /// The fewest hops from `source` to each player.
  std::vector<std::uint32_t> distances(std::size_t source) const;
  /// The most hops between two players; `unreachable` if the graph is not connected. Costs a search per
  /// player.
  std::uint32_t diameter() const;
  double largest_weighted_degree() const;

 private:
  std::vector<Edge> edges_;
  std::vector<std::vector<Neighbour>> neighbours_;
};

}  // namespace nashmesh
