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

/// The edges that are up together. There are no loops and no repeats, though a directed edge may have its
/// reverse.
struct Phase {
  std::vector<Edge> edges;
  bool directed = false;  ///< Then a's news reaches b, and b's does not reach a.
};

/// A graph as a scenario gives it. Rounds are grouped in periods, and each period has one phase.
struct Topology {
  std::vector<Phase> phases;  ///< At least one. They follow each other in a cycle.
  std::uint64_t every = 1;    ///< Rounds in a period; at least 1.
  bool shuffled = false;      ///< Each period's phase is drawn at random instead.
  double chance = 1;          ///< That an edge of the phase is up, drawn anew in each period; above 0.
  std::uint64_t seed = 1;     ///< Of both kinds of draw.
};

/// Who talks to whom. Two players are neighbours, and share a link, if either ever hears the other.
class Graph {
 public:
  static constexpr std::uint32_t unreachable = UINT32_MAX;

  Graph() = default;
  /// Fixed and undirected.
  Graph(std::size_t players, std::vector<Edge> edges);
  static Graph of(std::size_t players, Topology topology);

  std::size_t size() const { return neighbours_.size(); }
  const Topology& topology() const { return topology_; }
  /// Whether any phase is.
  bool directed() const;
  bool changing() const { return topology_.phases.size() > 1 || topology_.chance < 1; }
  /// One for each pair of neighbours, with the largest weight that the pair ever has.
  const std::vector<Edge>& edges() const { return edges_; }
  /// In the order of the players. A position in this list is called a link.
  std::span<const Neighbour> neighbours(std::size_t player) const { return neighbours_[player]; }

  /// Whether the player hears the neighbour on that link in any round.
  bool hears(std::size_t player, std::size_t link) const { return ways_[place(player, link)].in; }
  /// Whether that neighbour hears the player in any round.
  bool tells(std::size_t player, std::size_t link) const { return ways_[place(player, link)].out; }
  /// The same for two neighbours, by their numbers.
  bool reaches(std::size_t from, std::size_t to) const { return ways_[place_of(from, to)].out; }
  /// The weight with which the player hears the neighbour on that link in this round; 0 if it does not.
  double weight_in(std::uint64_t round, std::size_t player, std::size_t link) const;
  /// The weight with which that neighbour hears the player.
  double weight_out(std::uint64_t round, std::size_t player, std::size_t link) const;

  /// The fewest hops in which news from `source` reaches each player, over the edges of all phases.
  std::vector<std::uint32_t> distances(std::size_t source) const;
  /// The fewest hops in which each player's news reaches `target`.
  std::vector<std::uint32_t> distances_to(std::size_t target) const;
  /// Whether everyone's news reaches everyone: connected, strongly if directed, and jointly if changing.
  bool connected() const;
  /// The largest of all distances; `unreachable` if the graph is not connected. Costs a search per player.
  std::uint32_t diameter() const;
  /// The rounds, from the start of `round`, until all have heard from all if each passes on what it has
  /// heard. On a fixed graph that is the diameter. The graph must be connected.
  std::uint64_t flooding_time(std::uint64_t round) const;
  /// The largest sum of the weights that one player hears in one phase.
  double largest_weighted_degree() const;

 private:
  struct Ways {
    bool in = false, out = false;
  };

  void join_phases();
  std::size_t place(std::size_t player, std::size_t link) const { return first_link_[player] + link; }
  std::size_t place_of(std::size_t player, std::size_t neighbour) const;
  std::size_t phase_in(std::uint64_t period) const;
  bool drawn(std::uint64_t period, const Phase& phase, std::uint32_t from, std::uint32_t to) const;
  std::vector<std::uint32_t> search(std::size_t start, bool Ways::*way) const;

  Topology topology_;
  std::vector<Edge> edges_;
  std::vector<std::vector<Neighbour>> neighbours_;
  std::vector<std::size_t> first_link_;       ///< By player: where its links lie among everyone's.
  std::vector<Ways> ways_;                    ///< By link.
  std::vector<std::vector<double>> weights_;  ///< By phase and link, as the link's player hears it.
};

}  // namespace nashmesh
