#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "base/random.h"
#include "check/graph_facts.h"
#include "check/monotonicity/curvature.h"
#include "check/theorems/series.h"

namespace nashmesh::check {
namespace {

Graph chain_of(std::uint32_t players, bool closed) {
  std::vector<Edge> edges;
  for (std::uint32_t i = 0; i + (closed ? 0 : 1) < players; ++i) edges.push_back({i, (i + 1) % players});
  return {players, edges};
}

TEST(EstimateRate, MatchesRingsAndPaths) {
  for (const std::uint32_t players : {3, 8, 100}) {
    const double ring = 2 - 2 * std::cos(std::numbers::pi / players);
    const double path = 2 - 2 * std::cos(std::numbers::pi / (2 * players - 1));
    EXPECT_NEAR(slowest_estimate_rate(chain_of(players, true)).value / ring, 1, 1e-6);
    EXPECT_NEAR(slowest_estimate_rate(chain_of(players, false)).value / path, 1, 1e-6);
  }
}

TEST(EstimateRate, FindsAWeaklyLinkedPlayer) {
  // Without player 2 the matrix is [[1.01, -1], [-1, 1.01]].
  const EstimateRate rate = slowest_estimate_rate(Graph(3, {{0, 1, 1}, {0, 2, 0.01}, {1, 2, 0.01}}));
  EXPECT_NEAR(rate.value, 0.01, 1e-12);
  EXPECT_EQ(rate.player, 2);
  EXPECT_TRUE(rate.exact);
}

/// Ones on the diagonal, and `beside` between i and each of its partners.
template <class Partners>
Curvature judge_pattern(std::uint32_t size, double beside, Partners partners) {
  SparseMatrix matrix(size);
  for (std::uint32_t i = 0; i < size; ++i) {
    matrix[i].push_back({i, 1});
    for (const std::uint32_t j : partners(i)) {
      if (j >= size || j == i) continue;
      matrix[i].push_back({j, beside});
      matrix[j].push_back({i, beside});
    }
  }
  for (SparseVector& row : matrix) merge_entries(row);
  return judge_curvature({matrix}, Vector(size), {});
}

TEST(Curvature, FactorisesALongBand) {
  const auto judge_band = [](double beside) {
    return judge_pattern(2000, beside, [](std::uint32_t i) { return Indices{i + 1, i + 2}; });
  };
  // The eigenvalues fill 1 + beside*[-2.25, 4].
  EXPECT_TRUE(judge_band(0.44).proved);
  EXPECT_EQ(judge_band(0.44).sign, Curvature::Sign::never_negative);
  EXPECT_EQ(judge_band(0.46).sign, Curvature::Sign::negative);
  EXPECT_LT(judge_band(0.46).value, 0);
}

TEST(Curvature, SearchesWhatIsTooLargeToFactorise) {
  constexpr std::uint32_t size = 6000;
  const auto judge_random = [](double beside) {
    Random random(1);
    const auto any = [&] { return static_cast<std::uint32_t>(random.below(size)); };
    return judge_pattern(size, beside, [&](std::uint32_t) { return Indices{any(), any(), any(), any()}; });
  };
  // The least eigenvalue is about 1 - 6*beside, and the largest degree about 20.
  EXPECT_TRUE(judge_random(0.04).proved);
  const Curvature searched = judge_random(0.12);
  EXPECT_FALSE(searched.proved);
  EXPECT_EQ(searched.sign, Curvature::Sign::never_negative);
  EXPECT_EQ(judge_random(0.22).sign, Curvature::Sign::negative);
}

void expect_leading(const Series& series, double factor, const Order& order) {
  const Series::Term lead = series.leading().value_or(Series::Term{not_known});
  EXPECT_NEAR(static_cast<double>(lead.factor), factor, 1e-12);
  EXPECT_EQ(lead.order.compare(order), 0) << lead.order.text();
}

TEST(Series, KeepsWhatIsLeftWhenLeadingTermsCancel) {
  const Series t = Series::time();
  expect_leading(pow(t + 1, 3) - pow(t, 3) - 3 * t * t, 3, {0, 1, 0});
  expect_leading(log(t + 2) - log(t) - 2 / t, -2, {0, -2, 0});
  expect_leading(exp(2 * t + 1 / t) - exp(2 * t), 1, {2, -1, 0});
  expect_leading(exp(t * log(1 + 1 / t)), std::numbers::e, {});
  expect_leading(t - Series::time(), 0, {});
}

TEST(Series, DoesNotGuess) {
  const Series t = Series::time();
  EXPECT_FALSE(exp(t * t).leading());
  EXPECT_FALSE(pow(1 - t, 0.5).leading());
  EXPECT_FALSE((1 / (t + 1) - 1 / (1 + t)).leading());
  EXPECT_FALSE((Series::unknown() + t).leading());
}

}  // namespace
}  // namespace nashmesh::check
