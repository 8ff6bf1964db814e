#include "check/graph_facts.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/text.h"
#include "check/sparse.h"
#include "division/division.h"

namespace nashmesh::check {
namespace {

/// In entries of the Laplacian that are read.
constexpr std::size_t graph_work = 60'000'000;

std::size_t farthest(const Indices& hops) {
  return static_cast<std::size_t>(std::max_element(hops.begin(), hops.end()) - hops.begin());
}

/// The far ends of the graph and its most weakly linked players come first.
Indices by_remoteness(const Graph& graph) {
  const Indices from_one_end = graph.distances(farthest(graph.distances(0)));
  const Indices from_other_end = graph.distances(farthest(from_one_end));
  Vector degree(graph.size());
  for (const auto& [a, b, weight] : graph.edges()) {
    degree[a] += weight;
    degree[b] += weight;
  }
  Indices far(graph.size());
  std::iota(far.begin(), far.end(), 0);
  Indices weak = far, order;
  const auto reach = [&](auto player) { return std::max(from_one_end[player], from_other_end[player]); };
  std::stable_sort(far.begin(), far.end(), [&](auto a, auto b) { return reach(a) > reach(b); });
  std::stable_sort(weak.begin(), weak.end(), [&](auto a, auto b) { return degree[a] < degree[b]; });
  std::vector<bool> taken(graph.size());
  for (std::size_t rank = 0; rank < graph.size(); ++rank) {
    for (const std::uint32_t player : {weak[rank], far[rank]}) {
      if (!taken[player]) order.push_back(player);
      taken[player] = true;
    }
  }
  return order;
}

Eigenvalue estimate_rate(const Graph& graph, std::size_t player, std::size_t most_products) {
  // The eigenvector is positive, and on a ring or a path it is this quarter wave.
  const Indices hops = graph.distances(player);
  const double quarter = hops[farthest(hops)] + 0.5;
  Vector start(graph.size());
  for (std::size_t j = 0; j < start.size(); ++j)
    start[j] = std::sin(std::numbers::pi / 2 * hops[j] / quarter);
  const auto grounded_laplacian = [&](const Vector& x, Vector& result) {
    std::fill(result.begin(), result.end(), 0);
    for (const auto& [a, b, weight] : graph.edges()) {
      const double flow = weight * (x[a] - x[b]);
      result[a] += flow;
      result[b] -= flow;
    }
    result[player] = 0;
  };
  return smallest_eigenvalue(grounded_laplacian, std::move(start), most_products);
}

/// Names two groups such that no news passes from the first to the second.
std::string gap_text(const Game& game) {
  Indices hops = game.graph.distances(0);
  const bool reaches_all = std::ranges::count(hops, Graph::unreachable) == 0;
  if (reaches_all) hops = game.graph.distances_to(0);
  std::vector<std::string> from, to;
  for (std::size_t player = 0; player < hops.size(); ++player) {
    const bool apart = hops[player] == Graph::unreachable;
    (apart == reaches_all ? from : to).push_back(quoted_name(game.players[player].name));
  }
  if (!game.graph.directed() && to.size() <= from.size()) from.swap(to);
  return fmt::format("no path leads from {} to {}", listed(from), listed(to, 3));
}

}  // namespace

bool report_connectivity(const Scenario& scenario, const Section& section) {
  const Graph& graph = scenario.game.graph;
  const char* topic = "Connected graph";
  const std::string connected =
      fmt::format("{}{}connected", graph.changing() ? "jointly " : "", graph.directed() ? "strongly " : "");
  if (!graph.connected()) {
    section.add(
        topic, Verdict::refusal,
        fmt::format("{}The graph is not {}: {}{}. Add an edge {}.", scenario.place("graph").prefix(),
                    connected, graph.changing() ? "even over all its phases, " : "", gap_text(scenario.game),
                    graph.directed() ? "in that direction" : "between them"));
    return false;
  }
  const std::string size =
      fmt::format("{} and {}", counted(graph.size(), "player"), counted(graph.edges().size(), "link"));
  if (graph.directed() || graph.changing()) {
    section.add(topic, Verdict::note,
                fmt::format("{}, {}. The paper's theorems cover neither directed nor changing graphs.", size,
                            connected));
  } else {
    section.add(topic, Verdict::holds, size + ".");
  }
  return true;
}

void report_sweeps(const Scenario& scenario, const Section& section) {
  const Traffic traffic = Division(scenario).traffic();
  const std::string way =
      "On a tree, with " + quoted_name(scenario.game.players[traffic.hub].name) + " as the hub";
  section.add(
      "Sweeps", Verdict::holds,
      fmt::format("{}. A sweep takes {} and carries {} and {}, in about {} bytes on the busiest link.", way,
                  counted(traffic.rounds, "round"), counted(traffic.sums, "sum"),
                  counted(traffic.channels - traffic.sums, "shared constraint"), traffic.link_bytes));
}

EstimateRate slowest_estimate_rate(const Graph& graph) {
  EstimateRate slowest;
  if (graph.size() < 2) return slowest;
  const std::size_t per_product = 2 * graph.edges().size() + 5 * graph.size();
  const std::size_t most_products = std::max<std::size_t>(graph_work / per_product / 2, 8);
  std::size_t work = 0;
  for (const std::uint32_t player : by_remoteness(graph)) {
    if (work > graph_work) return {slowest.value, slowest.player, false};
    const Eigenvalue rate = estimate_rate(graph, player, std::min(most_products, 8 * graph.size()));
    work += (rate.products + 4) * per_product;
    slowest.exact = slowest.exact && rate.settled;
    if (rate.value < slowest.value * (1 - 1e-9)) slowest = {rate.value, player, slowest.exact};
  }
  return slowest;
}

std::string diameter_text(const Graph& graph) {
  if (graph.size() <= 1500 || graph.size() * graph.edges().size() <= graph_work) {
    return counted(graph.diameter(), "hop") + ".";
  }
  const Indices from_first = graph.distances(0), from_end = graph.distances(farthest(from_first));
  const Indices to_first = graph.distances_to(0);
  return fmt::format("Between {} and {} hops.", from_end[farthest(from_end)],
                     from_first[farthest(from_first)] + to_first[farthest(to_first)]);
}

}  // namespace nashmesh::check
