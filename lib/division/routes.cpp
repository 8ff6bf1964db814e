#include "division/routes.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>

#include "base/error.h"

namespace nashmesh::division {
namespace {

/// In a flood every player receives all tables and solves for all channels. Past these limits that costs more
/// than the rounds it saves.
constexpr std::uint32_t most_flooded_channels = 128;
constexpr std::size_t most_flooded_players = 64;
constexpr std::uint64_t most_flooded_slopes = 40'000;
/// 4 MB a link and sweep, and a dense factorisation of order 700 at the hub.
constexpr std::uint64_t most_summed_slopes = 500'000;
/// Each try costs four searches. A few find the centre of a ring, a grid or a tree exactly.
constexpr int centre_tries = 12;

/// Roughly: a message also has some measures of its own, and a few for each channel.
std::uint64_t message_bytes(std::uint64_t slopes, std::uint64_t channels) {
  return 500 + sizeof(double) * (slopes + 4 * channels);
}

std::uint32_t link_to(const Graph& graph, std::uint32_t player, std::uint32_t neighbour) {
  const auto all = graph.neighbours(player);
  return static_cast<std::uint32_t>(std::ranges::lower_bound(all, neighbour, {}, &Neighbour::player) -
                                    all.begin());
}

enum class Way : std::uint8_t { to_root, from_root };

/// Shortest paths between one player and all others.
struct Paths {
  std::vector<std::uint32_t> order;  ///< The root first, then by distance.
  std::vector<std::uint32_t> hops, parent;

  Paths(const Graph& graph, std::uint32_t root, Way way)
      : order{root}, hops(graph.size(), Graph::unreachable), parent(graph.size(), root) {
    hops[root] = 0;
    for (std::size_t next = 0; next < order.size(); ++next) {
      const std::uint32_t at = order[next];
      for (std::size_t link = 0; link < graph.neighbours(at).size(); ++link) {
        const std::uint32_t other = graph.neighbours(at)[link].player;
        const bool open = way == Way::to_root ? graph.hears(at, link) : graph.tells(at, link);
        if (!open || hops[other] != Graph::unreachable) continue;
        hops[other] = hops[at] + 1;
        parent[other] = at;
        order.push_back(other);
      }
    }
    if (order.size() < graph.size())
      throw InputError("the graph does not carry every player's news to every other. Add edges.");
  }

  std::uint32_t longest() const { return hops[order.back()]; }
};

/// The players farthest from each candidate bound everyone's rounds from below, and the lowest bound gives
/// the next candidate.
std::uint32_t centre_of(const Graph& graph) {
  std::vector<std::uint32_t> up(graph.size()), down(graph.size());
  std::uint32_t best = 0, fewest = Graph::unreachable;
  for (int tries = 0; tries < centre_tries; ++tries) {
    std::uint32_t candidate = 0;
    for (std::uint32_t player = 1; player < graph.size(); ++player) {
      if (up[player] + down[player] < up[candidate] + down[candidate]) candidate = player;
    }
    if (up[candidate] + down[candidate] >= fewest) break;
    const Paths in(graph, candidate, Way::to_root), out(graph, candidate, Way::from_root);
    if (in.longest() + out.longest() < fewest) {
      fewest = in.longest() + out.longest();
      best = candidate;
    }
    const Paths from_far(graph, in.order.back(), Way::from_root),
        to_far(graph, out.order.back(), Way::to_root);
    for (std::size_t player = 0; player < graph.size(); ++player) {
      up[player] = std::max(up[player], from_far.hops[player]);
      down[player] = std::max(down[player], to_far.hops[player]);
    }
  }
  return best;
}

}  // namespace

Routes::Routes(const Graph& graph, std::vector<Load> loads, std::uint32_t sums, std::uint32_t channels)
    : traffic_{.sums = sums, .channels = channels}, routes_(graph.size()) {
  for (const Load& load : loads) traffic_.most_slopes += load.slopes;
  traffic_.tree = channels > most_flooded_channels || graph.size() > most_flooded_players ||
                  traffic_.most_slopes > most_flooded_slopes;
  if (traffic_.tree) {
    tree(graph, std::move(loads));
  } else {
    flood(graph, loads);
  }
  for (Route& route : routes_) route.rounds = traffic_.rounds;
}

void Routes::flood(const Graph& graph, const std::vector<Load>& loads) {
  for (std::uint32_t receiver = 0; receiver < graph.size(); ++receiver) {
    const Paths paths(graph, receiver, Way::to_root);
    traffic_.rounds = std::max(traffic_.rounds, paths.longest());
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<std::uint32_t>> by_round_and_sender;
    std::vector<std::uint64_t> bytes_from(graph.size());
    for (std::uint32_t source = 0; source < graph.size(); ++source) {
      if (source == receiver) continue;
      std::uint32_t sender = source;
      while (paths.parent[sender] != receiver) sender = paths.parent[sender];
      by_round_and_sender[{paths.hops[source] - 1, sender}].push_back(source);
      bytes_from[sender] += message_bytes(loads[source].slopes, loads[source].channels.size());
      traffic_.link_bytes = std::max(traffic_.link_bytes, bytes_from[sender]);
    }
    for (const auto& [key, players] : by_round_and_sender) {
      const auto [round, sender] = key;
      routes_[receiver].received.push_back({link_to(graph, receiver, sender), round, players});
      routes_[sender].sent.push_back({link_to(graph, sender, receiver), round, players});
    }
  }
  for (Route& route : routes_) std::ranges::stable_sort(route.sent, {}, &Route::Parcel::round);
}

void Routes::tree(const Graph& graph, std::vector<Load> loads) {
  const std::uint64_t table = std::uint64_t{traffic_.channels} * traffic_.channels;
  traffic_.matrix_free = table > most_summed_slopes;
  traffic_.most_slopes = traffic_.matrix_free ? traffic_.channels : table;
  traffic_.hub = centre_of(graph);
  const Paths up(graph, traffic_.hub, Way::to_root), down(graph, traffic_.hub, Way::from_root);
  traffic_.rounds = std::max(up.longest() + down.longest(), 1U);
  for (std::uint32_t player = 0; player < graph.size(); ++player) {
    Route& route = routes_[player];
    route.tree = true;
    route.rounds_up = up.longest();
    route.depth = up.hops[player];
    route.height = down.hops[player];
    route.channels = std::move(loads[player].channels);
    if (player == traffic_.hub) continue;
    route.shares_to = link_to(graph, player, up.parent[player]);
    route.orders_from = link_to(graph, player, down.parent[player]);
    routes_[up.parent[player]].shares_from.push_back(link_to(graph, up.parent[player], player));
  }
  // From the leaves, so that each branch is whole before it joins its parent's.
  for (std::size_t k = graph.size(); k-- > 1;) {
    const std::uint32_t sender = up.order[k], child = down.order[k], parent = down.parent[child];
    loads[up.parent[sender]].slopes += loads[sender].slopes;
    auto& channels = routes_[child].channels;
    std::ranges::sort(channels);
    channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
    channels.shrink_to_fit();
    const std::uint64_t slopes = std::min(loads[sender].slopes, traffic_.most_slopes);
    traffic_.link_bytes = std::max(traffic_.link_bytes, message_bytes(slopes, channels.size()));
    routes_[parent].orders_to.push_back({link_to(graph, parent, child), channels});
    std::ranges::copy(channels, std::back_inserter(routes_[parent].channels));
  }
  routes_[traffic_.hub].channels.resize(traffic_.channels);
  std::iota(routes_[traffic_.hub].channels.begin(), routes_[traffic_.hub].channels.end(), 0U);
  for (Route& route : routes_) std::ranges::sort(route.orders_to, {}, &Route::Branch::link);
}

}  // namespace nashmesh::division
