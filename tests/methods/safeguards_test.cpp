// Each case names a safeguard of the implicit method, and holds a game that fails or crawls without it.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "tests/methods/lock_step.h"
#include "tests/methods/planted_games.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

constexpr LockStep::Options as_written{}, as_checked{.checked = true};

void expect_solved_within(std::uint64_t sweeps, const Solved& game, LockStep::Options options) {
  LockStep run(parse_scenario(game.scenario), options);
  while (!run.ending() && run.sweeps() < sweeps) run.play_round();
  const Ending ending = run.ending().value_or(Ending{.status = Status::limit, .reason = "too many sweeps"});
  ASSERT_EQ(ending.status, Status::converged) << ending.reason;
  EXPECT_LE(oracle::relative_error(run.x(), game.answer), 1e-6);
}

Solved solved_game(const std::string& name) {
  const std::vector<Solved> all = solved_games();
  return all.at(std::ranges::find(all, name, &Solved::name) - all.begin());
}

// Step control.
TEST(Safeguards, LineSearch) { expect_solved_within(90, affine_game(34), as_written); }
TEST(Safeguards, LineSearchFromTheStartOnACurve) { expect_solved_within(25, kinked_game(47), as_checked); }
TEST(Safeguards, GeometricJumpInTheSearch) { expect_solved_within(140, affine_game(193), as_checked); }
TEST(Safeguards, ProximalDamping) { expect_solved_within(120, affine_game(16), as_written); }
TEST(Safeguards, RadiusThatFollowsTheSearch) { expect_solved_within(120, affine_game(225), as_checked); }
TEST(Safeguards, MultiplierReach) { expect_solved_within(80, dynamic_game(8), as_written); }
TEST(Safeguards, RoundingAllowance) { expect_solved_within(40, solved_game("steep_start"), as_checked); }

TEST(Safeguards, RetreatFromAnUndefinedCost) {
  const std::string game =
      games::pair("min: 0", "u^2 - u*sqrt(v) - u", "min: 0, start: 9", "v^2 + v*u", "shared: [u - v >= 3]");
  expect_solved_within(200, {.scenario = game, .answer = {3, 0}}, as_written);
}

// The hub's linear algebra.
TEST(Safeguards, RidgeOnRepeatedConstraints) { expect_solved_within(90, affine_game(13), as_checked); }
TEST(Safeguards, PivotingAndTheTypicalBound) { expect_solved_within(25, dynamic_game(188), as_written); }

TEST(Safeguards, ComplianceOfALevelCurve) {
  const std::string game =
      games::pair("", "(u - 3)^4 + u^2", "", "(v - 3)^4 + v^2", "shared: [(u - v)^2 <= 16, u + v <= 2]");
  expect_solved_within(35, {.scenario = game, .answer = {1, 1}}, as_checked);
}

// The local solve.
TEST(Safeguards, IdleStabiliser) { expect_solved_within(60, dynamic_game(29), as_checked); }
TEST(Safeguards, LongestGradientStep) { expect_solved_within(100, bent_game(15), as_checked); }
TEST(Safeguards, LocalHalving) { expect_solved_within(30, bent_game(1), as_checked); }
TEST(Safeguards, FlushOfUnderflowingEntries) { expect_solved_within(200, kinked_game(1104), as_checked); }

TEST(Safeguards, HelpersThatStayOnTheirKinks) { expect_solved_within(45, kinked_game(228), as_written); }

TEST(Safeguards, StabiliserOnARotationWithinOnePlayer) {
  const std::string game = R"(players:
  - name: p
    variables: {a: {min: -1, max: 1}, b: {min: -1, max: 1}}
    gradient: [b - 0.5 + 0.001*(a - 0.25), 0.25 - a + 0.001*(b - 0.5)])";
  expect_solved_within(30, {.scenario = game, .answer = {0.25, 0.5}}, as_written);
}

TEST(Safeguards, ConvexModelOfAForcedCost) {
  const std::string game = games::pair("start: 0.1", "u^4 - u^2", "", "v^2");
  expect_solved_within(100, {.scenario = game, .answer = {std::sqrt(0.5), 0}}, as_checked);
}

// The descent in delta, and the stop rule.
TEST(Safeguards, FirstDeltaThatKeepsUpWithTheScale) {
  expect_solved_within(50, solved_game("start_beside_a_pole"), as_written);
}

// Linear costs and a start at 0 say nothing of the answer's size. This needs both the distance to the
// constraints in the scale, and the deflation of the first multipliers.
TEST(Safeguards, ScaleOfAGameThatStartsAtZero) {
  LockStep run(R"(parameters:
  cap: [406.286, 677.249, 544.775, 536.092, 255.022, 412.937]
  dem: [737.965, 634.339, 727.669, 270.642]
  c: [[20.815675, 14.192506, 11.354005, 13.246339],
      [27.438845, 27.438845, 22.70801, 13.246339],
      [13.246339, 9.461671, 9.461671, 15.138673],
      [15.138673, 14.192506, 14.192506, 17.977174],
      [18.923341, 15.138673, 25.546511, 28.385012],
      [15.138673, 14.192506, 15.138673, 20.815675]]
players:
  - name: p
    count: 6
    variables: {x: {size: 4, min: 0}}
    cost: dot(c[i], x[i]) + 0.00184941*sum(x[i]^2)*mod(i,2)
    constraints: ['sum(x[i]) <= cap[i]']
shared:
  - market: sum(x[j] for j in p) == dem)");
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(run.sweeps(), 60);
}

TEST(Safeguards, LeadingBoundThatAPoleCannotInflate) { expect_solved_within(30, pole_game(11), as_written); }

TEST(Safeguards, DirectDeltaThatFollowsTheAnswersCurvature) {
  const std::string game = games::pair("min: 0", "1/u", "min: 0", "1/v", "shared: [u + v <= 1e5]");
  expect_solved_within(100, {.scenario = game, .answer = {5e4, 5e4}}, as_checked);
}

TEST(Safeguards, FirstDeltaThatOnlyFalls) {
  LockStep run(R"(parameters:
  susceptance: [[41.314, -6.374, -17.81, -17.13], [-6.374, 16.794, -10.42, 0],
                [-17.81, -10.42, 35.766, -7.536], [-17.13, 0, -7.536, 24.666]]
  flow: [[6.374, -6.374, 0, 0], [0, 10.42, -10.42, 0], [0, 0, 7.536, -7.536], [-17.13, 0, 0, 17.13],
         [17.81, 0, -17.81, 0]]
  demand: [35.09, 32.73, 22.14, 60.87]
  a: [0.05, 0.05, 0.05, 0]
  c: [39.99, 29.15, 34.11, 35.81]
players:
  - {name: bus, count: 4, variables: {g: {min: 0, max: 150}, angle: {}}, cost: "a[i]*g[i]^2 + c[i]*g[i]"}
shared: [g - demand == susceptance @ angle, -40 <= flow @ angle <= 40]
stop: {rounds: 200})");
  EXPECT_EQ(run.play().status, Status::converged);
}

TEST(Safeguards, PathAfterAFailedDirectStep) { expect_solved_within(350, kinked_game(1163), as_checked); }

TEST(Safeguards, WholePathAfterAFailedWarmStep) {
  const std::string game = R"(parameters:
  tariff: 0.02 + mod(7*t, 24)/2000 for t in 1..24
players:
  - name: car
    count: 6
    variables: {u: {size: 24, min: 0, max: 1}, E: {size: 24, min: 1, max: 12}}
    cost: (3 + i/4)*dot(tariff, u[i])
    constraints:
      - E[i, 1] == 3
      - E[i, 24] >= 6 + i/2
      - E[i, t + 1] == E[i, t] + (3 + i/4)*0.32*u[i, t] for t in 1..23
shared:
  - sum((3 + j/4)*u[j] for j in car) <= 4)";
  LockStep cold(game), warm(game);
  ASSERT_EQ(cold.play().status, Status::converged);
  warm.take_over(cold);
  EXPECT_EQ(warm.play().status, Status::converged);
  EXPECT_LE(warm.sweeps(), cold.sweeps() + 10);
}

TEST(Safeguards, ShortLastSteps) { expect_solved_within(200, affine_game(1108), as_written); }
TEST(Safeguards, RoughEarlyPoints) { expect_solved_within(40, dynamic_game(63), as_checked); }
TEST(Safeguards, APointsOwnErrorInTheStopRule) { expect_solved_within(200, dynamic_game(1018), as_checked); }

TEST(Safeguards, ConfirmationOfAFlatDirectAnswer) {
  const std::string game = games::pair("", "(u - 1)^6", "", "(v + 2)^2");
  expect_solved_within(1000, {.scenario = game, .answer = {1, -2}}, as_checked);
}

TEST(Safeguards, PerturbationTest) {
  LockStep run(R"(players:
  - {name: p, variables: {a: {}, b: {}}, cost: 1e4*(0.3*a + 0.7*b - c)^2}
  - {name: q, variables: {c: {}}, cost: 1e4*(0.3*a + 0.7*b - c)^2 + 1e-3*(c - 0.58)^2})");
  const bool converged = run.play().status == Status::converged;
  EXPECT_TRUE(!converged || oracle::relative_error(run.x(), Numbers{0.3, 0.7, 0.58}) <= 1e-6);
}

// A given schedule.
TEST(Safeguards, OriginThatStaysInsideTheOwnSet) {
  LockStep run(games::pair("min: 0, start: 1", "5*u + u^1.5", "", "v^2"),
               {"method.schedule={delta: 0, gamma: 1, sigma: 1}", "stop.time=50"});
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::finished) << ending.reason;
}

}  // namespace
}  // namespace nashmesh
