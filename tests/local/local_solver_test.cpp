#include "local/local_solver.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/local/problems.h"
#include "tests/local/terms.h"

namespace nashmesh::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

auto near(const Numbers& expected, double tolerance = 1e-13) {
  return Pointwise(DoubleNear(tolerance), expected);
}

OwnSet box(std::size_t size, double lower = -infinity, double upper = infinity) {
  return {Numbers(size, lower), Numbers(size, upper)};
}

MatrixEntries diagonal(const Numbers& entries) {
  MatrixEntries matrix;
  for (std::uint32_t j = 0; j < entries.size(); ++j) matrix.push_back({j, j, entries[j]});
  return matrix;
}

/// With the centre at the origin. Empty on failure.
Numbers solved(LocalSolver& solver, const MatrixEntries& metric, const Numbers& force) {
  Numbers z(force.size());
  return solver.solve(metric, Numbers(force.size()), force, z) ? z : Numbers();
}

Numbers solved(const OwnSet& set, const std::vector<Constraint>& constraints, const MatrixEntries& metric,
               const Numbers& force) {
  LocalSolver solver(set, constraints);
  return solved(solver, metric, force);
}

Constraint disc(double x, double y, double radius) {
  return {.row = {.upper = radius}, .norm = {{{{0, 1}}, -x}, {{{1, 1}}, -y}}};
}

Constraint at_most(const Term& curve, double upper) {
  return {.row = {.upper = upper}, .curve = curve.formula};
}

Numbers shaken(const LocalProblem& problem, std::uint64_t seed) {
  Random random(seed);
  Numbers force = problem.force;
  for (std::size_t j = 0; j < force.size() / 2; ++j) force[j] += random.uniform(-1, 1) / problem.units[j];
  return force;
}

/// Solves each problem cold, and again after another force has led elsewhere.
void expect_answers(const ProblemKind& kind, std::uint64_t count, double tolerance) {
  if (const char* factor = std::getenv("NASHMESH_LOCAL_PROBLEMS")) count *= std::stoul(factor);
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    const LocalProblem problem = random_problem(seed, kind);
    LocalSolver solver(problem.set, problem.constraints);
    Numbers z(problem.answer.size());
    for (int pass = 0; pass < 2; ++pass) {
      ASSERT_TRUE(solver.solve(problem.metric, problem.centre, problem.force, z));
      ASSERT_LE(problem.error_of(z), tolerance);
      ASSERT_TRUE(solver.solve(problem.metric, problem.centre, shaken(problem, seed), z));
    }
  }
}

TEST(LocalSolver, IsExactOnDegeneratePolyhedra) {
  expect_answers({}, 2000, 1e-11);
  expect_answers({.most_variables = 60}, 50, 1e-11);
}

TEST(LocalSolver, IsExactUnderAWeakMetricAndMixedUnits) {
  expect_answers({.weak = true}, 2000, 1e-11);
  expect_answers({.weak = true, .scaled = true}, 2000, 1e-11);
  expect_answers({.most_variables = 60, .weak = true, .scaled = true}, 50, 1e-11);
}

TEST(LocalSolver, IsExactOnConesAndCurves) {
  expect_answers({.cones = true}, 500, 1e-9);
  expect_answers({.curves = true}, 500, 1e-9);
  expect_answers({.scaled = true, .cones = true, .curves = true}, 500, 1e-9);
}

TEST(LocalSolver, GoesOnFromItsMemoryWithTheSameBits) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const LocalProblem problem = random_problem(seed, {.cones = seed % 2 == 0, .curves = seed % 3 == 0});
    LocalSolver first(problem.set, problem.constraints), second(problem.set, problem.constraints);
    Numbers one(problem.answer.size()), other = one;
    ASSERT_TRUE(first.solve(problem.metric, problem.centre, shaken(problem, seed), one));
    second.recall(first.memory());
    second.recall({{1}, {}, {}});
    ASSERT_TRUE(first.solve(problem.metric, problem.centre, problem.force, one));
    ASSERT_TRUE(second.solve(problem.metric, problem.centre, problem.force, other));
    EXPECT_EQ(one, other);
    EXPECT_EQ(first.multipliers(), second.multipliers());
  }
}

TEST(LocalSolver, NeedsOneFactorisationFromTheRightActiveSet) {
  OwnSet set = box(3, 0, 1);
  set.rows = {{{{0, 1}, {1, 1}, {2, 1}}, 1.5, 1.5}};
  LocalSolver solver(set, {});
  solver.limit_factorisations(1);
  EXPECT_TRUE(solved(solver, diagonal({1, 1, 1}), {-9, 0, 9}).empty());
  solver.suggest(std::vector<std::int8_t>{1, 0, -1, 1});
  EXPECT_THAT(solved(solver, diagonal({1, 1, 1}), {-9, 0, 9}), near({1, 0.5, 0}));
}

TEST(LocalSolver, SharesATieUnderAWeakMetric) {
  OwnSet set = box(4, 0, 1);
  set.rows = {{{{0, 1}, {1, 1}, {2, 1}, {3, 1}}, 1.9, 1.9}};
  EXPECT_THAT(solved(set, {}, diagonal({1e-15, 2e-15, 1e-15, 1e-15}), {0.3, 0.3, 0.1, 0.7}),
              near({0.6, 0.3, 1, 0}));
}

TEST(LocalSolver, CopesWithAMetricThatRoundingLeftSingular) {
  const MatrixEntries metric = {{0, 0, 1}, {0, 1, -1}, {1, 0, -1}, {1, 1, 1}, {0, 0, 1e-20}, {1, 1, 1e-20}};
  EXPECT_THAT(solved(box(2, 0, 5), {}, metric, {-1, 2}), near({1, 0}, 1e-12));
  MatrixEntries wider = metric;
  wider.push_back({2, 2, 1e-20});
  const std::vector<Constraint> tie = {{.row = {{{0, 1}, {2, -1}}, 0, 0}}};
  EXPECT_THAT(solved(box(3, -5, 5), tie, wider, {0, 2, -1}), near({-4, -5, -4}, 1e-12));
}

TEST(LocalSolver, GivesEachConstraintItsMultiplier) {
  const std::vector<Constraint> constraints = {
      disc(0, 0, 5), {.row = {{{2, 2}}, 2, 9}}, at_most(exp_of(unknown(3)), 1), {.row = {{{0, 1}}, -9, 9}}};
  LocalSolver solver(box(4), constraints);
  EXPECT_THAT(solved(solver, diagonal({1, 1, 1, 1}), {-6, -8, 3, -7}), near({3, 4, 1, 0}));
  EXPECT_THAT(solver.multipliers(), near({5, -2, 7, 0}));
}

TEST(LocalSolver, RefusesAnEmptySetAndNumbersThatAreNotFinite) {
  const MatrixEntries metric = diagonal({1, 1});
  EXPECT_TRUE(solved(box(2, 0, 1), {{.row = {{{0, 1}, {1, 1}}, 2.001, 3}}}, metric, {0, 0}).empty());
  EXPECT_TRUE(
      solved(box(2), {{.row = {{{0, 1}, {1, 1}}, 1, 1}}, {.row = {{{0, 2}, {1, 2}}, 3, 3}}}, metric, {0, 0})
          .empty());
  EXPECT_TRUE(solved(box(2), {disc(0, 0, 1), disc(2.001, 0, 1)}, metric, {1, 1}).empty());
  EXPECT_TRUE(solved(box(2), {at_most(power(unknown(0), 2), -0.001)}, metric, {1, 1}).empty());
  EXPECT_TRUE(solved(box(2), {}, metric, {infinity, 0}).empty());
  EXPECT_TRUE(solved(box(2), {}, diagonal({1, std::nan("")}), {0, 0}).empty());
}

TEST(LocalSolver, TakesLimitsThatMissByRoundingToMeet) {
  const std::vector<Constraint> sum = {{.row = {{{0, 1}, {1, 1}, {2, 1}}, 0.3, 0.3}}};
  EXPECT_THAT(solved(box(3, 0.1, 1), sum, diagonal({1, 1, 1}), {1, -2, 3}), near({0.1, 0.1, 0.1}));
}

TEST(LocalSolver, MinimisesALinearCostOverABall) {
  for (const double radius : {1e-6, 1.0, 1e6}) {
    OwnSet set = box(2);
    set.ball = Ball{{radius, 0}, 5 * radius};
    EXPECT_THAT(solved(set, {}, diagonal({1e-20, 3e-20}), {-3, 4}),
                near({4 * radius, -4 * radius}, 1e-12 * radius));
  }
}

TEST(LocalSolver, FindsWhereBallsOnlyTouch) {
  EXPECT_THAT(solved(box(2), {disc(0, 0, 1), disc(2, 0, 1)}, diagonal({1, 1}), {1, 3}), near({1, 0}, 1e-5));
  EXPECT_THAT(solved(box(2), {disc(1, 2, 0)}, diagonal({1, 1}), {1, 3}), near({1, 2}));
}

TEST(LocalSolver, StaysAtAnApexThatBoundsHelpToHold) {
  // |(a, b)| + 5a - b/2 over a, b >= 0
  const std::vector<Constraint> cone = {{.row = {{{2, -1}}, -infinity, 0}, .norm = {{{{0, 1}}}, {{{1, 1}}}}}};
  LocalSolver solver({{0, 0, -infinity}, Numbers(3, infinity)}, cone);
  const MatrixEntries metric = diagonal({1, 1, 1e-14});
  EXPECT_THAT(solved(solver, metric, {5, -0.5, 1}), near({0, 0, 0}));

  EXPECT_THAT(solved(solver, metric, {-6, -8, 5}), near({3, 4, 5}, 1e-12));
}

TEST(LocalSolver, KeepsToWhereACurveIsDefined) {
  const Term a = unknown(0), b = unknown(1);
  const OwnSet set = box(2, 0);
  const MatrixEntries weak = diagonal({1e-14, 1e-14});
  EXPECT_THAT(solved(set, {at_most(0 - log_of(a) - log_of(b), 0)}, weak, {4, 1}), near({0.5, 2}, 1e-12));
  EXPECT_THAT(solved(set, {at_most(0 - power(a, 0.5) - power(b, 0.5), -3)}, weak, {2, 1}),
              near({1, 4}, 1e-12));
  EXPECT_THAT(solved(set, {at_most(b - power(a, 0.5), 1)}, diagonal({1, 1}), {1, -0.5}), near({0, 0.5}));
  EXPECT_THAT(solved(set, {at_most(power(a, 1.5) + b, 1)}, weak, {1, -1}), near({0, 1}));
  EXPECT_THAT(solved(box(2), {at_most(exp_of(a) + exp_of(b), 2)}, weak, {-1, -1}), near({0, 0}, 1e-12));
}

TEST(LocalSolver, FillsTheCheapestOfManyHours) {
  constexpr std::uint32_t hours = 12000;
  OwnSet set = box(hours, 0, 1);
  set.rows = {{{}, 4000.5, 4000.5}};
  Numbers price, expected;
  for (std::uint32_t j = 0; j < hours; ++j) {
    set.rows[0].coefficients.push_back({j, 1});
    price.push_back(j * 7919 % hours);
    expected.push_back(std::clamp(4000.5 - price[j], 0.0, 1.0));
  }
  EXPECT_LE(largest_gap(solved(set, {}, diagonal(Numbers(hours, 1e-10)), price), expected), 1e-12);
}

}  // namespace
}  // namespace nashmesh::testing
