// The implicit integrator with its automatic schedule.
#include <gmock/gmock.h>

#include <cmath>

#include "base/vectors.h"
#include "tests/methods/lock_step.h"
#include "tests/methods/planted_games.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

using games::pair;
using testing::HasSubstr;

TEST(Answers, AreTheLeastNormEquilibriumOfEachHardKind) {
  for (const auto& [way, options] : ways_to_play()) {
    for (const auto& [name, scenario, answer] : solved_games()) {
      SCOPED_TRACE(testing::Message() << name << ", " << way);
      LockStep run(parse_scenario(scenario), options);
      const Ending ending = run.play();
      EXPECT_EQ(ending.status, Status::converged) << ending.reason;
      EXPECT_LE(oracle::relative_error(run.x(), answer), 1e-6) << testing::PrintToString(run.x());
    }
  }
}

TEST(Answers, FollowTheTolerance) {
  LockStep loose(games::five_capped, {"stop.tolerance=1e-2"}),
      tight(games::five_capped, {"stop.tolerance=1e-12"});
  EXPECT_EQ(loose.play().status, Status::converged);
  EXPECT_EQ(tight.play().status, Status::converged);
  EXPECT_LE(largest_gap(loose.x(), games::five_capped_answer), 1e-2);
  EXPECT_LE(largest_gap(tight.x(), games::five_capped_answer), 1e-12);
  const std::string flat = pair("", "(u - 1)^4", "", "v^2");
  LockStep rough(flat, {"stop.tolerance=1e-2"}), fine(flat);
  rough.play();
  fine.play();
  EXPECT_LT(rough.rounds(), fine.rounds());
}

TEST(Answers, StayLeastNormUnderAFineToleranceOrAFixedStep) {
  for (const std::string change : {"stop.tolerance=1e-12", "method.step=1"}) {
    for (std::uint64_t seed = 290; seed < 296; ++seed) {
      const auto drawn = oracle::random_game(seed);
      LockStep run(drawn.scenario, {change});
      EXPECT_EQ(run.play().status, Status::converged) << change << ", seed " << seed;
      EXPECT_LE(oracle::relative_error(run.x(), oracle::least_norm_equilibrium(drawn.game)), 1e-6);
    }
  }
}

// Along the line of equilibria, the stiff player's rounding outweighs any delta that the soft one can bear.
TEST(Answers, AreNotCalledConvergedWhereRoundingHidesTheLeastNorm) {
  LockStep run(R"(players:
  - {name: p, variables: {a: {}, b: {}}, cost: 1e7*(0.3*a + 0.7*b - c)^2}
  - {name: q, variables: {c: {}}, cost: 1e7*(0.3*a + 0.7*b - c)^2 + 1e-3*(c - 0.58)^2}
graph: path)");
  const Ending ending = run.play();
  EXPECT_FALSE(has_answer(ending.status)) << testing::PrintToString(run.x());
  EXPECT_THAT(ending.reason, HasSubstr("rounding"));
}

TEST(Answers, DoNotDependOnAFixedStep) {
  for (const std::string step : {"0.05", "1", "100"}) {
    LockStep run(games::five_capped, {"method.step=" + step});
    EXPECT_EQ(run.play().status, Status::converged) << step;
    EXPECT_LE(largest_gap(run.x(), games::five_capped_answer), 1e-6) << step;
  }
}

TEST(Answers, CarrySignedMultipliers) {
  LockStep run(pair("", "(u - 3)^2", "", "(v + 2)^2", "shared: [u <= 1, 2*v == 2, u + v <= 9]"));
  run.play();
  EXPECT_THAT(run.player(0).multipliers(), testing::Pointwise(testing::DoubleNear(1e-6), Numbers{4, 0}));
  EXPECT_THAT(run.player(1).multipliers(), testing::Pointwise(testing::DoubleNear(1e-6), Numbers{-3, 0}));
}

// Any split of the price between two copies of a limit would do.
TEST(Answers, CarryTheLeastNormMultipliersWhateverCameBefore) {
  const auto game = [](const char* limits) { return pair("", "(u - 3)^2", "", "(v - 3)^2", limits); };
  LockStep before(game("shared: [u + v <= 1, 2*u + 2*v <= 9]"));
  before.play();
  EXPECT_EQ(before.player(0).sample().unique_multipliers, true);
  for (const bool warm : {false, true}) {
    LockStep run(game("shared: [u + v <= 1, 2*u + 2*v <= 2]"));
    if (warm) run.take_over(before);
    run.play();
    EXPECT_THAT(run.player(0).multipliers(), testing::Pointwise(testing::DoubleNear(1e-6), Numbers{1, 2}));
    EXPECT_EQ(run.player(0).sample().unique_multipliers, false);
  }
}

TEST(Answers, ComeSoonerIfAnyEquilibriumWillDo) {
  const std::string game = pair("start: 9", "(u + v - 2)^2", "", "(u + v - 2)^2");
  LockStep any(game, {"method.nearest=any"}), nearest(game);
  EXPECT_THAT(any.play().reason, HasSubstr("need not be the least-norm one"));
  nearest.play();
  EXPECT_NEAR(any.x()[0] + any.x()[1], 2, 1e-6);
  EXPECT_LT(any.sweeps(), nearest.sweeps());
}

TEST(Answers, MeetAConstraintThatOnlyRoundingMisses) {
  LockStep run(pair("min: 0.1", "u^2", "min: 0.2", "v^2", "shared: [u + v <= 0.3]"));
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(largest_gap(run.x(), Numbers{0.1, 0.2}), 1e-9);
}

void expect_no_answer(const std::string& scenario, Status status, const std::string& mention) {
  LockStep run(scenario);
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, status) << ending.reason;
  EXPECT_THAT(ending.reason, HasSubstr(mention));
  EXPECT_LT(run.rounds(), 2000) << ending.reason;
}

// `check` refuses these, unless a private file holds the bounds.
TEST(Endings, SayThatConstraintsCannotBeMet) {
  for (const bool checked : {false, true}) {
    for (const std::string shared :
         {"u + v >= 3", "u + v == 2.001", "u - v >= 1, v - u >= 1", "u^2 + v^2 <= 1, u >= 1.1"}) {
      for (const std::string cost : {"u^2", "exp(u) + u^2"}) {
        LockStep run(parse_scenario(pair("max: 1", cost, "max: 1", "v^2", "shared: [" + shared + "]")),
                     {.checked = checked});
        const Ending ending = run.play();
        EXPECT_EQ(ending.cause, Cause::infeasible) << shared << ", " << cost << ": " << ending.reason;
        EXPECT_LE(run.sweeps(), 100) << shared << ", " << cost;
      }
    }
  }
}

TEST(Endings, SayThatTwoDiscsDoNotMeetThoughNoBoundHelps) {
  LockStep run(pair("", "u^2", "", "v^2", "shared: [(u - 3)^2 + v^2 <= 1, u^2 + v^2 <= 1]"));
  EXPECT_EQ(run.play().cause, Cause::infeasible);
  EXPECT_LE(run.sweeps(), 100);
}

TEST(Endings, BlameOnlyTheConstraintsThatContradictEachOther) {
  LockStep run(
      pair("", "u^2", "", "v^2", "shared: {demand: u + v >= 3, spread: u - v <= 1, feeder: u + v <= 2}"));
  EXPECT_THAT(run.play().reason,
              testing::AllOf(HasSubstr("demand"), HasSubstr("feeder"), testing::Not(HasSubstr("spread"))));
}

TEST(Endings, NameAPlayerWhoseOwnSetIsEmpty) {
  for (const std::string constraints : {"a + b >= 3, a - b >= 3, a <= 1", "a^2 + b^2 <= 1, a + b >= 2"}) {
    LockStep run("players:\n  - {name: ann, variables: {a: {}, b: {}}, cost: a*c, constraints: [" +
                 constraints + "]}\n  - {name: bob, variables: {c: {}}, cost: c^2}");
    const Ending ending = run.play();
    EXPECT_EQ(ending.cause, Cause::infeasible) << ending.reason;
    EXPECT_THAT(ending.reason, HasSubstr("'ann'"));
  }
}

TEST(Endings, NameWhatWentWrong) {
  expect_no_answer(pair("", "u", "", "(v - 3)^2", "shared: [u + v <= 3]"), Status::diverged, "'u'");
  expect_no_answer(pair("", "u", "", "v"), Status::diverged, "runs away");
  expect_no_answer(pair("", "u^2", "min: 1", "-log(v)"), Status::diverged, "'v'");
  expect_no_answer(pair("", "u^2", "", "exp(-v)"), Status::diverged, "'v'");
  expect_no_answer(pair("", "(u + v)^2", "", "(u + v - 1e-3)^2"), Status::diverged, "runs away");
  expect_no_answer(pair("max: 1", "u^2", "max: 1", "v^2", "shared: [u + v >= 3]"), Status::diverged, "u + v");
  expect_no_answer(pair("", "u^2", "min: 0, max: 4", "v*log(v - 9)"), Status::failed, "'bob'");
  expect_no_answer(
      pair("", "u^2", "max: 4", "v*log(v - 9)", "stop: {rounds: 5}\nmethod: {schedule: {delta: 1}}"),
      Status::failed, "'bob'");
  expect_no_answer(games::five_capped + "stop: {rounds: 7}", Status::limit, "round 7");
  expect_no_answer(games::five_capped + "stop: {time: 1}", Status::limit, "time 1");
}

std::unique_ptr<Cost> cost_of(const LockStep& run, std::size_t player) {
  return formula_cost(run.scenario().cost(player), player, 1);
}

/// What the player of a single variable gains at best on a fine grid of its feasible moves.
double best_gain(LockStep& run, std::size_t player, double reach) {
  Numbers x = run.x();
  const double cost = cost_of(run, player)->value(x), own = x[player];
  const OwnSet& set = run.game().players[player].set;
  double gain = 0;
  for (int k = -1000; k <= 1000; ++k) {
    x[player] = std::clamp(own + reach * k / 1000, set.lower[0], set.upper[0]);
    const auto kept = [&](const Constraint& shared) { return shared.row.excess(shared.row.dot(x)) == 0; };
    if (std::ranges::all_of(run.game().constraints, kept))
      gain = std::max(gain, cost - cost_of(run, player)->value(x));
  }
  return gain;
}

TEST(Standings, BoundTheTrueGainInEveryRoundAndVanishAtTheEnd) {
  for (const std::string& scenario :
       {games::five_capped, games::circling(), pair("start: 3", "(u - v)^2", "", "exp(v) - 2*v"),
        pair("min: 0", "-u", "min: 0", "v^2 - 4*v", "shared: [u + v <= 3]")}) {
    LockStep run(scenario);
    for (run.play_round(); !run.ending(); run.play_round()) {
      for (std::size_t player = 0; player < run.x().size(); ++player) {
        const Standing standing = run.player(player).standing();
        if (run.player(player).moment() == 0) continue;
        EXPECT_NEAR(standing.cost, cost_of(run, player)->value(run.x()), 1e-12);
        EXPECT_GE(standing.gain_bound + 1e-12, best_gain(run, player, std::min(standing.gain_radius, 10.0)));
      }
    }
    EXPECT_EQ(run.player(0).standing().gain_radius, infinity);
    EXPECT_LE(run.player(0).standing().gain_bound, 1e-6);
    EXPECT_LE(run.player(1).standing().gain_bound, 1e-6);
  }
}

}  // namespace
}  // namespace nashmesh
