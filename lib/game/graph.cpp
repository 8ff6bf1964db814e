#include "game/graph.h"

#include <algorithm>
#include <map>

#include "base/digest.h"

namespace nashmesh {
namespace {

/// One edge for each pair, in the order in which the pairs first appear.
std::vector<Edge> union_of(const std::vector<Phase>& phases) {
  if (phases.size() == 1 && !phases[0].directed) return phases[0].edges;
  std::vector<Edge> edges;
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::size_t> places;
  for (const Phase& phase : phases) {
    for (const Edge& edge : phase.edges) {
      const auto [entry, fresh] = places.emplace(std::minmax(edge.a, edge.b), edges.size());
      if (fresh) edges.push_back(edge);
      edges[entry->second].weight = std::max(edges[entry->second].weight, edge.weight);
    }
  }
  return edges;
}

}  // namespace

Graph::Graph(std::size_t players, std::vector<Edge> edges) : neighbours_(players) {
  topology_.phases.push_back({std::move(edges)});
  join_phases();
}

Graph Graph::of(std::size_t players, Topology topology) {
  Graph graph;
  graph.topology_ = std::move(topology);
  graph.neighbours_.resize(players);
  graph.join_phases();
  return graph;
}

void Graph::join_phases() {
  edges_ = union_of(topology_.phases);
  for (const auto& [a, b, weight] : edges_) {
    neighbours_[a].push_back({b, weight});
    neighbours_[b].push_back({a, weight});
  }
  std::size_t links = 0;
  for (auto& list : neighbours_) {
    std::sort(list.begin(), list.end(), [](const auto& p, const auto& q) { return p.player < q.player; });
    first_link_.push_back(links);
    links += list.size();
  }
  ways_.resize(links);
  for (const Phase& phase : topology_.phases) {
    std::vector<double>& weights = weights_.emplace_back(links);
    for (const auto& [a, b, weight] : phase.edges) {
      const std::size_t at_a = place_of(a, b), at_b = place_of(b, a);
      weights[at_b] = weight;
      ways_[at_a].out = ways_[at_b].in = true;
      if (phase.directed) continue;
      weights[at_a] = weight;
      ways_[at_b].out = ways_[at_a].in = true;
    }
  }
}

std::size_t Graph::place_of(std::size_t player, std::size_t neighbour) const {
  const auto& list = neighbours_[player];
  const auto found =
      std::lower_bound(list.begin(), list.end(), neighbour,
                       [](const Neighbour& entry, std::size_t to) { return entry.player < to; });
  return place(player, static_cast<std::size_t>(found - list.begin()));
}

bool Graph::directed() const {
  return std::any_of(topology_.phases.begin(), topology_.phases.end(),
                     [](const Phase& phase) { return phase.directed; });
}

std::size_t Graph::phase_in(std::uint64_t period) const {
  if (topology_.shuffled) period = Digest().add(topology_.seed).add(period).value();
  return period % topology_.phases.size();
}

// A draw is a hash of what it is for, so each player makes it alone, and in any order.
bool Graph::drawn(std::uint64_t period, const Phase& phase, std::uint32_t from, std::uint32_t to) const {
  if (topology_.chance >= 1) return true;
  if (!phase.directed && from > to) std::swap(from, to);
  const std::uint64_t bits =
      Digest().add(topology_.seed).add(period).add(std::uint64_t{from} << 32 | to).value();
  return static_cast<double>(bits >> 11) * 0x1p-53 < topology_.chance;
}

double Graph::weight_in(std::uint64_t round, std::size_t player, std::size_t link) const {
  if (!changing()) return weights_[0][place(player, link)];
  const std::uint64_t period = round / topology_.every;
  const std::size_t phase = phase_in(period);
  const bool up = drawn(period, topology_.phases[phase], neighbours_[player][link].player,
                        static_cast<std::uint32_t>(player));
  return up ? weights_[phase][place(player, link)] : 0;
}

double Graph::weight_out(std::uint64_t round, std::size_t player, std::size_t link) const {
  const std::size_t other = neighbours_[player][link].player;
  return weight_in(round, other, place_of(other, player) - first_link_[other]);
}

std::vector<std::uint32_t> Graph::search(std::size_t start, bool Ways::*way) const {
  std::vector<std::uint32_t> hops(size(), unreachable);
  std::vector<std::uint32_t> queue{static_cast<std::uint32_t>(start)};
  hops[start] = 0;
  for (std::size_t next = 0; next < queue.size() && queue.size() < size(); ++next) {
    const std::uint32_t player = queue[next];
    for (std::size_t link = 0; link < neighbours_[player].size(); ++link) {
      const std::uint32_t other = neighbours_[player][link].player;
      if (hops[other] != unreachable || !(ways_[place(player, link)].*way)) continue;
      hops[other] = hops[player] + 1;
      queue.push_back(other);
    }
  }
  return hops;
}

std::vector<std::uint32_t> Graph::distances(std::size_t source) const { return search(source, &Ways::out); }

std::vector<std::uint32_t> Graph::distances_to(std::size_t target) const { return search(target, &Ways::in); }

bool Graph::connected() const {
  const auto complete = [](const std::vector<std::uint32_t>& hops) {
    return std::find(hops.begin(), hops.end(), unreachable) == hops.end();
  };
  return size() == 0 || (complete(distances(0)) && complete(distances_to(0)));
}

std::uint32_t Graph::diameter() const {
  std::uint32_t longest = 0;
  for (std::size_t player = 0; player < size() && longest != unreachable; ++player) {
    const auto hops = distances(player);
    longest = std::max(longest, *std::max_element(hops.begin(), hops.end()));
  }
  return longest;
}

std::uint64_t Graph::flooding_time(std::uint64_t round) const {
  // Each player has a row of bits, one for each player that it has yet to hear from.
  const std::size_t words = (size() + 63) / 64;
  std::vector<std::uint64_t> missing(size() * words, UINT64_MAX), before;
  for (std::size_t player = 0; player < size(); ++player) {
    missing[(player + 1) * words - 1] >>= 64 * words - size();
    missing[player * words + player / 64] &= ~(std::uint64_t{1} << player % 64);
  }
  const auto pass = [&](std::size_t from, std::size_t to) {
    for (std::size_t word = 0; word < words; ++word)
      missing[to * words + word] &= before[from * words + word];
  };
  std::uint64_t now = round;
  while (std::any_of(missing.begin(), missing.end(), [](std::uint64_t bits) { return bits != 0; })) {
    const std::uint64_t period = now / topology_.every;
    const Phase& phase = topology_.phases[phase_in(period)];
    before = missing;
    for (const Edge& edge : phase.edges) {
      if (!drawn(period, phase, edge.a, edge.b)) continue;
      pass(edge.a, edge.b);
      if (!phase.directed) pass(edge.b, edge.a);
    }
    now = missing == before ? (period + 1) * topology_.every : now + 1;
  }
  return now - round;
}

double Graph::largest_weighted_degree() const {
  double largest = 0;
  for (const auto& weights : weights_) {
    for (std::size_t player = 0; player < size(); ++player) {
      double degree = 0;
      for (std::size_t link = 0; link < neighbours_[player].size(); ++link)
        degree += weights[place(player, link)];
      largest = std::max(largest, degree);
    }
  }
  return largest;
}

}  // namespace nashmesh
