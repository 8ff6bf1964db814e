#include "division/routes.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

namespace nashmesh::division {
namespace {

std::vector<Edge> grid(std::uint32_t rows, std::uint32_t columns) {
  std::vector<Edge> edges;
  for (std::uint32_t at = 0; at < rows * columns; ++at) {
    if ((at + 1) % columns != 0) edges.push_back({at, at + 1});
    if (at + columns < rows * columns) edges.push_back({at, at + columns});
  }
  return edges;
}

/// Each player reads a sum that the next one adds to.
Routes chain_on(const Graph& graph, std::optional<std::uint32_t> hub = {}) {
  std::vector<Load> loads;
  const auto channels = static_cast<std::uint32_t>(graph.size() + 1);
  for (std::uint32_t player = 0; player < graph.size(); ++player)
    loads.push_back({{player, player + 1}, {player + 1}, 4});
  return {graph, loads, channels, channels, hub};
}

void expect_trees_join_all(const Graph& graph, const Routes& routes) {
  std::size_t homes = 0;
  for (std::uint32_t player = 0; player < graph.size(); ++player) {
    const Route& route = routes.of(player);
    homes += routes.homes_of(player).size();
    EXPECT_LE(route.depth, route.rounds_up);
    EXPECT_LE(route.rounds_up + route.height, route.rounds);
    for (const auto& branch : route.orders_to) {
      const std::uint32_t child = graph.neighbours(player)[branch.link].player;
      const Branch back = routes.of(child).orders_from.value_or(Branch{});
      EXPECT_TRUE(graph.tells(player, branch.link));
      EXPECT_EQ(graph.neighbours(child)[back.link].player, player);
      EXPECT_EQ(routes.of(child).height, route.height + 1);
      EXPECT_EQ(back.channels, branch.channels);
    }
    ASSERT_EQ(route.shares_to.has_value(), player != routes.traffic().hub);
    if (!route.shares_to) continue;
    const std::uint32_t parent = graph.neighbours(player)[route.shares_to->link].player;
    EXPECT_TRUE(graph.tells(player, route.shares_to->link));
    EXPECT_EQ(routes.of(parent).depth + 1, route.depth);
    EXPECT_TRUE(std::ranges::any_of(routes.of(parent).shares_from, [&](const Branch& branch) {
      return graph.neighbours(parent)[branch.link].player == player;
    }));
  }
  EXPECT_EQ(homes, routes.traffic().channels);
}

TEST(Routes, GrowFromTheCentreOrFromTheChosenHub) {
  const Graph graph(165, grid(11, 15));
  EXPECT_EQ(chain_on(graph).traffic().rounds, 2 * (5 + 7));
  EXPECT_EQ(chain_on(graph, 0).traffic().rounds, 2 * (10 + 14));
  expect_trees_join_all(graph, chain_on(graph));
  expect_trees_join_all(graph, chain_on(graph, 0));
  EXPECT_EQ(chain_on(Graph(1, {})).traffic().rounds, 1);
}

TEST(Routes, ALinkCarriesOnlyTheChannelsThatCrossIt) {
  const Routes routes = chain_on(Graph(41, grid(1, 41)));
  for (std::uint32_t player = 0; player < 41; ++player) {
    if (player == 20) continue;
    const std::vector crossing{player < 20 ? player + 1 : player};
    const Branch down = routes.of(player).orders_from.value_or(Branch{});
    EXPECT_EQ(routes.of(player).shares_to.value_or(Branch{}).channels, crossing);
    // Those after the hub only add to the sum that crosses, and must not hear it.
    EXPECT_EQ(down.unread.size(), player < 20 ? 0 : 1);
  }
}

TEST(Routes, AnEliminationThatWouldBlowAShareUpIsPutOff) {
  std::vector<std::uint32_t> all(100);
  std::iota(all.begin(), all.end(), 0U);
  const std::vector<std::uint32_t> rest(all.begin() + 1, all.end());
  const Graph path(2, grid(1, 2));
  EXPECT_EQ(Routes(path, {{rest, {}, 1}, {all, {}, 1}}, 0, 100, 0).homes_of(1).size(), 0);
  EXPECT_EQ(Routes(path, {{rest, {}, 1}, {all, {}, 10'000}}, 0, 100, 0).homes_of(1).size(), 1);
}

TEST(Routes, OneWayLinksAreUsedOneWay) {
  Phase ring{.directed = true};
  for (std::uint32_t at = 0; at < 7; ++at) ring.edges.push_back({at, (at + 1) % 7});
  const Graph graph = Graph::of(7, {{ring}});
  const Routes routes = chain_on(graph);
  EXPECT_EQ(routes.traffic().rounds, 12);
  EXPECT_EQ(routes.homes_of(routes.traffic().hub).size(), 8);
  expect_trees_join_all(graph, routes);
}

}  // namespace
}  // namespace nashmesh::division
