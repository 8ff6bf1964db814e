// The stop rule alone, on paths that are given by a formula.
#include "methods/implicit/path_error.h"

#include <gtest/gtest.h>

#include <cmath>

#include "methods/implicit/iterate.h"

namespace nashmesh::implicit {
namespace {

struct Judged {
  PathEnd end;
  double value = 0;
};

Judged judge(double (*path)(double), const Numbers& deltas, double creep = 0) {
  Iterate iterate(Numbers{0});
  for (std::size_t k = 1; k < deltas.size(); ++k) iterate.solved.push_back({deltas[k], {path(deltas[k])}});
  PathRecord record{.deltas = deltas, .creep = creep};
  for (std::uint32_t degree = 0; degree < record.misses.size(); ++degree)
    record.misses[degree] = std::abs(path(deltas[0]) - iterate.extrapolate({degree, deltas[0]})[0]);
  iterate.solved.insert(iterate.solved.begin(), {deltas[0], {path(deltas[0])}});
  const PathEnd end = estimate_end(record);
  return {end, iterate.extrapolate({end.degree, 0})[0]};
}

double smooth(double delta) { return 1 / (1 + delta); }

TEST(StopRule, BoundsTheErrorOfASmoothPathsEnd) {
  for (const double first : {1.0, 1e-2, 1e-4}) {
    const auto [end, value] = judge(smooth, {first / 1000, first / 100, first / 10, first});
    EXPECT_LE(std::abs(value - 1), end.error);
    EXPECT_LE(end.error, first / 100);
  }
}

// The line's end is the same at every point, but the path turns at delta = 1e-4.
TEST(StopRule, CountsTheRestOfTheWayWhereACornerMayLie) {
  const auto [end, value] = judge([](double delta) { return std::max(delta, 1e-4); }, {1e-3, 1e-2, 1e-1, 1});
  EXPECT_GE(end.error, std::abs(value - 1e-4));
}

TEST(StopRule, TrustsNeitherOnePointNorACreepingPath) {
  EXPECT_EQ(judge(smooth, {1e-9}).end.error, infinity);
  EXPECT_EQ(judge(smooth, {1e-9, 1e-8, 1e-7}, 0.5).end.error, 0.5);
}

TEST(StopRule, AsksForLessResidualWhileDeltaCouldHideAForce) {
  EXPECT_DOUBLE_EQ(residual_allowed(1e-6, 1e-8), 1e-12);
  EXPECT_DOUBLE_EQ(residual_allowed(1e-6, 1e-20), 1e-6);
}

}  // namespace
}  // namespace nashmesh::implicit
