#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "check/curvature.h"
#include "check/graph_facts.h"
#include "check/series.h"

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

TEST(Curvature, SearchesWhatIsTooLargeToFactorise) {
  const auto judge_band = [](double beside) {
    constexpr std::uint32_t size = 2000;
    SparseMatrix matrix(size);
    for (std::uint32_t i = 0; i < size; ++i) {
      for (std::uint32_t j = i < 2 ? 0 : i - 2; j < std::min(size, i + 3); ++j)
        matrix[i].push_back({j, i == j ? 1 : beside});
    }
    return judge_curvature(matrix, Vector(size), {});
  };
  // The eigenvalues fill 1 + beside*[-2.25, 4].
  EXPECT_TRUE(judge_band(0.25).proved);
  EXPECT_FALSE(judge_band(0.4).proved);
  EXPECT_EQ(judge_band(0.4).sign, Curvature::Sign::never_negative);
  EXPECT_EQ(judge_band(0.46).sign, Curvature::Sign::negative);
  EXPECT_LT(judge_band(0.46).value, 0);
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
