#include "division/routes.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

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

/// Each player has a channel of its own.
Routes routes_on(const Graph& graph, std::uint64_t slopes = 1) {
  std::vector<Load> loads;
  for (std::uint32_t player = 0; player < graph.size(); ++player) loads.push_back({{player}, slopes});
  const auto channels = static_cast<std::uint32_t>(graph.size());
  return {graph, loads, channels, channels};
}

void expect_flood_reaches_all(const Graph& graph, const Routes& routes) {
  std::vector<std::set<std::uint32_t>> known;
  for (std::uint32_t player = 0; player < graph.size(); ++player) known.push_back({player});
  for (std::uint32_t round = 0; round < routes.traffic().rounds; ++round) {
    const auto before = known;
    for (std::uint32_t sender = 0; sender < graph.size(); ++sender) {
      for (const auto& parcel : routes.of(sender).sent) {
        if (parcel.round != round) continue;
        const std::uint32_t receiver = graph.neighbours(sender)[parcel.link].player;
        EXPECT_TRUE(std::ranges::any_of(routes.of(receiver).received, [&](const Route::Parcel& heard) {
          return heard.round == round && heard.players == parcel.players &&
                 graph.neighbours(receiver)[heard.link].player == sender;
        }));
        for (const auto player : parcel.players) {
          EXPECT_TRUE(before[sender].contains(player));
          EXPECT_TRUE(known[receiver].insert(player).second);
        }
      }
    }
  }
  for (const auto& players : known) EXPECT_EQ(players.size(), graph.size());
}

void expect_trees_join_all(const Graph& graph, const Routes& routes) {
  for (std::uint32_t player = 0; player < graph.size(); ++player) {
    const Route& route = routes.of(player);
    EXPECT_LE(route.depth, route.rounds_up);
    EXPECT_LE(route.rounds_up + route.height, route.rounds);
    std::size_t below = 1;
    for (const auto& branch : route.orders_to) {
      const std::uint32_t child = graph.neighbours(player)[branch.link].player;
      EXPECT_EQ(graph.neighbours(child)[routes.of(child).orders_from.value()].player, player);
      EXPECT_EQ(routes.of(child).height, route.height + 1);
      EXPECT_EQ(routes.of(child).channels, branch.channels);
      below += branch.channels.size();
    }
    EXPECT_EQ(route.channels.size(), below);
    if (player == routes.traffic().hub) continue;
    const std::uint32_t parent = graph.neighbours(player)[route.shares_to.value()].player;
    EXPECT_EQ(routes.of(parent).depth + 1, route.depth);
    EXPECT_TRUE(std::ranges::any_of(routes.of(parent).shares_from, [&](std::uint32_t link) {
      return graph.neighbours(parent)[link].player == player;
    }));
  }
}

TEST(Routes, AFloodBringsEveryShareOnceInADiameter) {
  const Graph graph(20, grid(4, 5));
  const Routes routes = routes_on(graph);
  EXPECT_EQ(routes.traffic().rounds, 7);
  expect_flood_reaches_all(graph, routes);
  EXPECT_EQ(routes_on(Graph(1, {})).traffic().rounds, 1);
}

TEST(Routes, ManyPlayersOrLargeTablesTakeATreeFromTheCentre) {
  const Graph graph(165, grid(11, 15));
  const Routes routes = routes_on(graph);
  EXPECT_EQ(routes.traffic().rounds, 2 * (5 + 7));
  EXPECT_FALSE(routes.traffic().matrix_free);
  expect_trees_join_all(graph, routes);
  EXPECT_EQ(routes_on(Graph(5, grid(1, 5)), 10'000).traffic().hub, 2);
  EXPECT_TRUE(routes_on(Graph(800, grid(20, 40))).traffic().matrix_free);
}

TEST(Routes, OneWayLinksAreUsedOneWay) {
  for (const std::uint32_t players : {7, 70}) {
    Phase ring{.directed = true};
    for (std::uint32_t at = 0; at < players; ++at) ring.edges.push_back({at, (at + 1) % players});
    const Graph graph = Graph::of(players, {{ring}});
    const Routes routes = routes_on(graph);
    const bool tree = routes.traffic().tree;
    EXPECT_EQ(routes.traffic().rounds, (tree ? 2 : 1) * (players - 1));
    (tree ? expect_trees_join_all : expect_flood_reaches_all)(graph, routes);
    for (std::uint32_t at = 0; at < players; ++at) {
      const Route& route = routes.of(at);
      for (const auto& parcel : route.sent) EXPECT_TRUE(graph.tells(at, parcel.link));
      for (const auto& branch : route.orders_to) EXPECT_TRUE(graph.tells(at, branch.link));
      EXPECT_TRUE(!route.shares_to || graph.tells(at, *route.shares_to));
    }
  }
}

}  // namespace
}  // namespace nashmesh::division
