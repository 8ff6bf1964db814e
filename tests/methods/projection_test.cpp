#include <gmock/gmock.h>

#include <cmath>

#include "base/numbers.h"
#include "base/random.h"
#include "base/vectors.h"
#include "game/outcome.h"
#include "game/own_set.h"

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

}  // namespace
}  // namespace nashmesh
