#include "division/routes.h"

#include <algorithm>
#include <iterator>

#include "base/error.h"
#include "base/merged.h"

namespace nashmesh::division {
namespace {

/// Each try costs four searches. A few find the centre of a ring, a grid or a tree exactly.
constexpr int centre_tries = 12;
/// An elimination leaves a dense matrix, which may have this many times the entries that it replaces.
constexpr std::uint64_t most_fill = 16;

/// Roughly: a share also has some measures of its own, and a few for each channel.
std::uint64_t share_bytes(std::uint64_t entries, std::uint64_t channels) {
  return 300 + sizeof(double) * (entries + 5 * channels);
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

/// For each channel, the player where the paths of its users to the root first meet.
std::vector<std::uint32_t> meeting_points(const Paths& paths, const std::vector<Load>& loads,
                                          std::uint32_t channels) {
  std::vector<std::uint32_t> homes(channels, Graph::unreachable);
  for (std::uint32_t player = 0; player < loads.size(); ++player) {
    for (const auto channel : loads[player].channels) {
      std::uint32_t& home = homes[channel];
      if (home == Graph::unreachable) home = player;
      for (std::uint32_t other = player; other != home && paths.hops[home] > 0;) {
        std::uint32_t& deeper = paths.hops[other] > paths.hops[home] ? other : home;
        deeper = paths.parent[deeper];
      }
    }
  }
  std::ranges::replace(homes, Graph::unreachable, paths.order.front());
  return homes;
}

/// For each player, what its whole branch uses of the channels whose homes lie nearer to the root.
/// An elimination that would blow the share up is put off.
std::vector<Load> crossing(const Paths& paths, std::vector<Load> loads, std::vector<std::uint32_t>& homes) {
  for (std::size_t k = loads.size(); k-- > 1;) {
    const std::uint32_t player = paths.order[k], parent = paths.parent[player];
    auto& [channels, reads, entries] = loads[player];
    sort_and_thin(channels);
    sort_and_thin(reads);
    const auto at_home = [&](std::uint32_t channel) { return homes[channel] == player; };
    const std::uint64_t rest = channels.size() - std::ranges::count_if(channels, at_home);
    if (rest * rest > most_fill * entries) {
      for (const auto channel : channels) homes[channel] = at_home(channel) ? parent : homes[channel];
    }
    entries = rest < channels.size() && std::ranges::any_of(channels, at_home)
                  ? rest * rest
                  : std::min(entries, rest * rest);
    loads[parent].entries += entries;
    for (const auto list : {&Load::channels, &Load::reads}) {
      auto& own = loads[player].*list;
      std::erase_if(own, at_home);
      own.shrink_to_fit();
      if (paths.hops[parent] > 0) std::ranges::copy(own, std::back_inserter(loads[parent].*list));
    }
  }
  return loads;
}

Branch branch_of(const Load& load, std::uint32_t sums) {
  Branch branch{.channels = load.channels};
  std::set_difference(load.channels.begin(), std::ranges::lower_bound(load.channels, sums),
                      load.reads.begin(), load.reads.end(), std::back_inserter(branch.unread));
  return branch;
}

}  // namespace

Routes::Routes(const Graph& graph, const std::vector<Load>& loads, std::uint32_t sums, std::uint32_t channels,
               std::optional<std::uint32_t> hub)
    : traffic_{.hub = hub ? *hub : centre_of(graph), .sums = sums, .channels = channels},
      routes_(graph.size()),
      homes_(graph.size()) {
  const Paths up(graph, traffic_.hub, Way::to_root), down(graph, traffic_.hub, Way::from_root);
  traffic_.rounds = std::max(up.longest() + down.longest(), 1U);
  // An elimination is undone on the way back, which must then pass the same players.
  traffic_.one_tree = up.parent == down.parent;
  auto homes = traffic_.one_tree ? meeting_points(up, loads, channels) : std::vector(channels, traffic_.hub);
  const auto rising = crossing(up, loads, homes), falling = crossing(down, loads, homes);
  for (std::uint32_t channel = 0; channel < channels; ++channel) homes_[homes[channel]].push_back(channel);

  for (std::uint32_t player = 0; player < graph.size(); ++player) {
    Route& route = routes_[player];
    route.rounds = traffic_.rounds;
    route.rounds_up = up.longest();
    route.depth = up.hops[player];
    route.height = down.hops[player];
    if (player == traffic_.hub) continue;
    const auto join = [&](std::uint32_t parent, Branch branch, std::optional<Branch>& own, auto list) {
      own = branch;
      own->link = link_to(graph, player, parent);
      branch.link = link_to(graph, parent, player);
      (routes_[parent].*list).push_back(std::move(branch));
    };
    join(up.parent[player], {.channels = rising[player].channels}, route.shares_to, &Route::shares_from);
    join(down.parent[player], branch_of(falling[player], sums), route.orders_from, &Route::orders_to);
    traffic_.link_bytes =
        std::max(traffic_.link_bytes, share_bytes(rising[player].entries, rising[player].channels.size()));
  }
}

}  // namespace nashmesh::division
