#include "safety/cast.h"

#include <algorithm>

namespace nashmesh {
namespace {

std::vector<std::size_t> on_duty(const Cast& cast) {
  std::vector<std::size_t> players;
  for (std::size_t player = 0; player < cast.duties.size(); ++player) {
    if (cast.duties[player] != Duty::none) players.push_back(player);
  }
  return players;
}

/// Keeps the strongly connected component with the most solvers.
Cast largest_group(const Graph& whole, const Cast& able) {
  const Graph graph = graph_of(whole, able);
  const auto players = on_duty(able);
  Cast best{std::vector(able.duties.size(), Duty::none), able.lost};
  std::vector<bool> placed(players.size());
  for (std::size_t seed = 0; seed < players.size(); ++seed) {
    if (placed[seed] || able.duties[players[seed]] != Duty::solves) continue;
    const auto out = graph.distances(seed), back = graph.distances_to(seed);
    Cast group{std::vector(able.duties.size(), Duty::none), able.lost};
    for (std::size_t k = 0; k < players.size(); ++k) {
      if (out[k] == Graph::unreachable || back[k] == Graph::unreachable) continue;
      placed[k] = true;
      group.duties[players[k]] = able.duties[players[k]];
    }
    if (group.solvers() > best.solvers()) best = std::move(group);
  }
  return best;
}

}  // namespace

bool Cast::whole() const { return lost.empty() && solvers() == duties.size(); }

std::size_t Cast::solvers() const {
  return static_cast<std::size_t>(std::ranges::count(duties, Duty::solves));
}

Cast choose_cast(const Graph& graph, Cast able) {
  if (able.whole()) return able;
  Cast cast = largest_group(graph, able);
  able = cast;
  std::ranges::replace(able.duties, Duty::relays, Duty::none);
  if (graph_of(graph, able).connected()) return able;
  for (std::size_t player = 0; player < cast.duties.size(); ++player) {
    if (cast.duties[player] != Duty::relays) continue;
    able = cast;
    able.duties[player] = Duty::none;
    if (Cast fewer = largest_group(graph, able); fewer.solvers() == cast.solvers()) cast = std::move(fewer);
  }
  return cast;
}

Graph graph_of(const Graph& graph, const Cast& cast) {
  const auto players = on_duty(cast);
  std::vector<std::uint32_t> numbers(cast.duties.size());
  for (std::uint32_t k = 0; k < players.size(); ++k) numbers[players[k]] = k;
  Topology topology = graph.topology();
  for (Phase& phase : topology.phases) {
    std::erase_if(phase.edges, [&](const Edge& edge) {
      return cast.duties[edge.a] == Duty::none || cast.duties[edge.b] == Duty::none ||
             cast.lost.contains(std::minmax(edge.a, edge.b));
    });
    for (Edge& edge : phase.edges) edge = {numbers[edge.a], numbers[edge.b], edge.weight};
  }
  return Graph::of(players.size(), std::move(topology));
}

}  // namespace nashmesh
