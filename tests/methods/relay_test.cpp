#include "methods/estimates/relay.h"

#include <gtest/gtest.h>

#include <set>

#include "base/random.h"
#include "base/vectors.h"

namespace nashmesh {
namespace {

/// A random tree with further edges, each there with the given chance. Players have 1 to 3 variables.
Game game_on_graph(Random& random, std::uint32_t players, double density, int shape) {
  Game game;
  std::vector<Edge> edges;
  for (std::uint32_t player = 0; player < players; ++player) {
    const Numbers bounds(1 + random.below(3));
    game.players.push_back({"", game.variables.size(), {bounds, bounds}});
    game.variables.resize(game.variables.size() + bounds.size());
    const std::uint64_t parent = player == 0 || shape == 0 ? 0
                                 : shape == 1              ? player - 1
                                                           : random.below(player);
    for (std::uint32_t other = 0; other < player; ++other) {
      if (other == parent || random.chance(density)) edges.push_back({other, player});
    }
  }
  game.graph = Graph(players, edges);
  return game;
}

/// Plays one sweep in which every number is its own place among the blocks.
void expect_exact_sweep(const Game& game) {
  const Layout layout{2, 1};
  Numbers all(layout.total(game));
  for (std::size_t j = 0; j < all.size(); ++j) all[j] = static_cast<double>(j);
  std::vector<Relay> relays;
  for (std::size_t player = 0; player < game.players.size(); ++player) {
    std::ranges::copy(layout.block(std::span(all), game, player),
                      relays.emplace_back(game, player, game.graph.diameter()).begin(layout).begin());
  }
  std::set<std::tuple<std::size_t, std::size_t, double>> crossings;
  for (std::uint32_t left = std::max(game.graph.diameter(), 1U); left > 0; --left) {
    std::vector<std::vector<Numbers>> inboxes(relays.size());
    for (std::size_t sender = 0; sender < relays.size(); ++sender) {
      for (std::size_t link = 0; link < game.graph.neighbours(sender).size(); ++link) {
        const std::size_t receiver = game.graph.neighbours(sender)[link].player;
        Numbers& message = inboxes[receiver].emplace_back();
        relays[sender].write(link, message);
        ASSERT_EQ(message.size(), relays[receiver].expected_size(inboxes[receiver].size() - 1));
        for (const double number : message) {
          ASSERT_TRUE(
              crossings.emplace(std::min(sender, receiver), std::max(sender, receiver), number).second);
        }
      }
    }
    for (std::size_t player = 0; player < relays.size(); ++player) {
      const std::vector<std::span<const double>> messages(inboxes[player].begin(), inboxes[player].end());
      ASSERT_EQ(relays[player].advance(messages), left == 1);
    }
  }
  EXPECT_EQ(crossings.size(), all.size() * (relays.size() - 1));
  for (const Relay& relay : relays) EXPECT_TRUE(std::ranges::equal(relay.blocks(), all));
}

TEST(Relay, BringsEachBlockToEachPlayerOnceInADiameterOfRounds) {
  Random random(1);
  for (const std::uint32_t players : {1, 2, 7, 20}) {
    for (const double density : {0.0, 0.05, 0.3, 1.0}) {
      for (const int shape : {0, 1, 2}) expect_exact_sweep(game_on_graph(random, players, density, shape));
    }
  }
}

}  // namespace
}  // namespace nashmesh
