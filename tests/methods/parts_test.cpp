#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "base/numbers.h"
#include "base/random.h"
#include "base/vectors.h"
#include "methods/common/portable.h"
#include "methods/common/relay.h"

namespace nashmesh {
namespace {

/// A set around `inside`: a box alone, with two rows, or with a ball.
OwnSet random_set(Random& random, const Numbers& inside) {
  OwnSet set;
  for (const double x : inside) {
    set.lower.push_back(random.chance(0.2) ? -infinity : x - (random.chance(0.2) ? 0 : random.uniform()));
    set.upper.push_back(random.chance(0.2) ? infinity : x + (random.chance(0.2) ? 0 : random.uniform()));
  }
  if (random.chance(0.4)) {
    Ball ball{inside};
    for (double& entry : ball.centre) entry += random.uniform(-1, 1);
    Numbers away = ball.centre;
    add_scaled(away, -1, inside);
    ball.radius = length(away) * random.uniform(1, 1.5);
    set.ball = ball;
    return set;
  }
  for (std::uint32_t first = 0; first < 2 && first < inside.size() && random.chance(0.9); ++first) {
    Row& row = set.rows.emplace_back();
    for (std::uint32_t j = first; j < inside.size(); j += 2) {
      row.coefficients.push_back({j, random.uniform(0.1, 3) * (random.chance(0.3) ? -1 : 1)});
    }
    if (random.chance(0.8)) row.lower = row.dot(inside) - (random.chance(0.5) ? 0 : random.uniform());
    if (random.chance(0.8)) row.upper = row.dot(inside) + (random.chance(0.5) ? 0 : random.uniform());
  }
  return set;
}

double distance_outside(const OwnSet& set, const Numbers& x) {
  double outside = 0;
  for (std::size_t j = 0; j < x.size(); ++j)
    outside = std::max({outside, set.lower[j] - x[j], x[j] - set.upper[j]});
  for (const Row& row : set.rows) outside = std::max(outside, std::abs(row.excess(row.dot(x))));
  if (!set.ball) return outside;
  Numbers away = x;
  add_scaled(away, -1, set.ball->centre);
  return std::max(outside, length(away) - set.ball->radius);
}

// p is the projection of v exactly when p is in the set and (v - p)'(y - p) <= 0 for every y in it.
// With sizes, each term is divided by its variable's.
TEST(Projection, MeetsItsOptimalityConditions) {
  for (std::uint64_t seed = 0; seed < 1500; ++seed) {
    Random random(seed);
    Numbers inside(1 + random.below(8));
    for (double& entry : inside) entry = random.uniform(-2, 2);
    const OwnSet set = random_set(random, inside);
    const auto scattered = [&](Numbers point, double reach) {
      for (double& entry : point) entry += random.uniform(-reach, reach);
      return point;
    };
    Numbers normal = scattered(inside, 4), nearest = normal;
    Numbers sizes(seed % 2 == 0 ? 0 : inside.size());
    for (double& size : sizes) size = std::pow(10, random.uniform(0, 6));
    set.project(nearest, sizes);
    add_scaled(normal, -1, nearest);
    for (std::size_t j = 0; j < sizes.size(); ++j) normal[j] /= sizes[j];
    ASSERT_LE(distance_outside(set, nearest), 1e-13) << "seed " << seed;
    for (int trial = 0; trial < 20; ++trial) {
      Numbers other = trial == 0 ? inside : scattered(nearest, trial % 2 == 0 ? 3 : 0.01);
      if (trial > 0) set.project(other);
      ASSERT_LE(distance_outside(set, other), 1e-13) << "seed " << seed;
      add_scaled(other, -1, nearest);
      ASSERT_LE(inner_product(normal, other), 1e-11) << "seed " << seed;
    }
  }
}

TEST(Projection, LandsOnTheSimplexFromFarAwayAndSurvivesNonsense) {
  const OwnSet simplex{{0, 0, 0}, {infinity, infinity, infinity}, {Row{{{0, 1}, {1, 1}, {2, 1}}, 1, 1}}};
  Numbers far{1e9 + 0.3, 1e9 + 0.1, -5};
  simplex.project(far);
  EXPECT_NEAR(far[0], 0.6, 1e-6);
  EXPECT_NEAR(far[0] + far[1], 1, 1e-15);
  Numbers nonsense{not_known, infinity, 1};
  simplex.project(nonsense);
  EXPECT_FALSE(all_finite(nonsense));
  const OwnSet empty{{0, 0}, {1, 1}, {Row{{{0, 1}, {1, 1}}, 5, 5}}};
  Numbers point{0.5, -3};
  empty.project(point);
  EXPECT_THAT(point, testing::ElementsAre(1, 1));
}

TEST(Portable, AgreesWithTheLibrary) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const double x = random.uniform(-1, 1) * (trial % 2 == 0 ? 700 : 1), y = std::exp(x);
    ASSERT_NEAR(portable::exp(x) / y, 1, 1e-15) << x;
    ASSERT_NEAR(portable::log(y) / std::log(y), 1, 1e-15) << y;
    const double base = random.uniform(0, 1000), exponent = random.uniform(-3, 3);
    ASSERT_NEAR(portable::pow(base, exponent) / std::pow(base, exponent), 1, 1e-14);
  }
  EXPECT_EQ(portable::pow(-3, 9), -19683);
  EXPECT_EQ(portable::pow(0, 0.5), 0);
  EXPECT_EQ(portable::exp(0), 1);
  EXPECT_EQ(portable::exp(1e9), infinity);
  EXPECT_EQ(portable::log(0), -infinity);
  EXPECT_TRUE(std::isnan(portable::pow(-2, 0.5)));
}

TEST(LeastSquares, FitsNearlyParallelColumnsAndSharesByDoubt) {
  Numbers columns{1, 0, 0, 1, 1e-10, 0}, target{-1, -3e-10, 7};
  EXPECT_THAT(least_squares(columns, Numbers{0, 0}, target),
              testing::Pointwise(testing::DoubleNear(1e-9), Numbers{-2, 3}));
  EXPECT_NEAR(length(target), 7, 1e-15);
  Numbers twins{1, 1}, one{-1};
  EXPECT_THAT(least_squares(twins, Numbers{1e-6, 2e-6}, one),
              testing::Pointwise(testing::DoubleNear(1e-9), Numbers{0.8, 0.2}));
}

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
