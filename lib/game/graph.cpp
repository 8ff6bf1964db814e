#include "game/graph.h"

#include <algorithm>

namespace nashmesh {

Graph::Graph(std::size_t players, std::vector<Edge> edges) : edges_(std::move(edges)), neighbours_(players) {
  for (const auto& [a, b, weight] : edges_) {
    neighbours_[a].push_back({b, weight});
    neighbours_[b].push_back({a, weight});
  }
  for (auto& list : neighbours_) {
    std::sort(list.begin(), list.end(), [](const auto& p, const auto& q) { return p.player < q.player; });
  }
}

std::vector<std::uint32_t> Graph::distances(std::size_t source) const {
  std::vector<std::uint32_t> hops(size(), unreachable);
  std::vector<std::uint32_t> queue{static_cast<std::uint32_t>(source)};
  hops[source] = 0;
  for (std::size_t next = 0; next < queue.size() && queue.size() < size(); ++next) {
    for (const auto& neighbour : neighbours_[queue[next]]) {
      if (hops[neighbour.player] != unreachable) continue;
      hops[neighbour.player] = hops[queue[next]] + 1;
      queue.push_back(neighbour.player);
    }
  }
  return hops;
}

std::uint32_t Graph::diameter() const {
  std::uint32_t longest = 0;
  for (std::size_t player = 0; player < size() && longest != unreachable; ++player) {
    const auto hops = distances(player);
    longest = std::max(longest, *std::max_element(hops.begin(), hops.end()));
  }
  return longest;
}

double Graph::largest_weighted_degree() const {
  double largest = 0;
  for (const auto& list : neighbours_) {
    double degree = 0;
    for (const auto& neighbour : list) degree += neighbour.weight;
    largest = std::max(largest, degree);
  }
  return largest;
}

}  // namespace nashmesh
