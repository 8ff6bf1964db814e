// The implicit integrator with its automatic schedule.
#include <gmock/gmock.h>

#include <cmath>

#include "base/vectors.h"
#include "tests/methods/games.h"
#include "tests/methods/lock_step.h"
#include "tests/oracle/oracle.h"

namespace nashmesh {
namespace {

using games::pair;
using testing::HasSubstr;

struct Solved {
  std::string name;
  std::string scenario;
  Numbers answer;
};

std::vector<Solved> solved_games() {
  const std::string unit = "min: 0, max: 1";
  return {
      {"capped", games::five_capped, games::five_capped_answer},
      {"line_of_equilibria", games::five, Numbers(5, 0)},
      {"one_player", "players: [{name: p, variables: {x: {max: 2}}, cost: (x - 3)^2}]\ngraph: ring", {2}},
      {"circling", games::circling(), {0.5, -0.25}},
      {"no_costs", pair("start: 5", "0", "start: -7", "0", "shared: [u + 2*v >= 5]"), {1, 2}},
      {"linear_costs", pair(unit, "-u", unit, "-v", "shared: [u + v <= 1]"), {0.5, 0.5}},
      {"faint_preference", pair(unit, "-u", unit, "-1.000001*v", "shared: [u + v <= 1]"), {0, 1}},
      {"large_answer", pair("", "(u + v - 4e6)^2", "start: 9", "(u + v - 4e6)^2"), {2e6, 2e6}},
      {"large_linear", pair("min: 0, max: 1e9", "-u", "min: 0", "(v - 1)^2"), {1e9, 1}},
      {"small_answer", pair("start: 1", "(u - 1e-6)^2", "", "(v - 2*u)^2"), {1e-6, 2e-6}},
      {"small_costs", pair("start: 3", "1e-12*(u + v - 2)^2", "", "1e-12*(u + v - 2)^2"), {1, 1}},
      {"large_costs", pair("start: 3", "1e12*(u + v - 2)^2", "", "1e12*(u + v - 2)^2"), {1, 1}},
      {"unequal_players", pair("", "1e6*(u - 1)^2", "", "1e-6*(v - 2)^2"), {1, 2}},
      {"unequal_players_on_a_row",
       pair("", "1e3*(u - 1)^2", "", "1e-3*(v - 2)^2", "shared: [u + v <= 1]"),
       {1 - 2 / (1e6 + 1), 2 / (1e6 + 1)}},
      {"faint_curvature", pair("", "(u + v - 2)^2 + 1e-7*(u - 5)^2", "", "(u + v - 2)^2"), {5, -3}},
      {"no_slater_point",
       pair("", "(u - 3)^2", "", "(v - 1)^2", "shared: [u + v <= 2, 2*u + 2*v >= 4]"),
       {2, 0}},
      {"single_feasible_point", pair(unit, "u^2", unit, "v", "shared: [u + v >= 2]"), {1, 1}},
      {"redundant_rows",
       pair("", "(u - 3)^2", "", "(v - 3)^2", "shared: [u <= 1, v <= 1, u + v <= 2, 1e6*u + 1e6*v <= 2e6]"),
       {1, 1}},
      {"logarithm_at_zero",
       pair("min: 0", "u - 2*log(u)", "min: 0", "v - log(v)", "shared: [u + v <= 1.5]"),
       {1, 0.5}},
      {"shares_at_zero", pair("min: 0", "u - 4*u/(u + v)", "min: 0", "v - 4*v/(u + v)"), {1, 1}},
      {"price_at_zero",
       pair("min: 0", "0.55*u - u*((u + v)/8)^-0.9", "min: 0", "0.55*v - v*((u + v)/8)^-0.9"),
       {4, 4}},
      {"root_at_zero", pair("min: 0", "u - 4*sqrt(u)", "min: 0", "v^1.5 + v"), {4, 0}},
      {"entropy", pair(unit, "u*log(u) + 19*u", unit, "v*log(v)"), {std::exp(-20.0), std::exp(-1.0)}},
      {"entropy_below_any_double", pair(unit, "u*log(u) + 1000*u", "", "(v - 2)^2"), {0, 2}},
      {"start_beside_a_pole",
       pair("min: 0, start: 1e-60", "u*log(u) - 3*u", "min: 0, start: 1e-60", "v - 4*sqrt(v)"),
       {std::exp(2.0), 4}},
      {"start_beside_a_shared_pole",
       pair("min: 0, start: 1e-30", "u - 5*log(u + 2*v)", "min: 0", "2*v - 5*log(u + 2*v)"),
       {1, 2}},
      {"utilities_of_unequal_size",
       pair("min: 0", "-sqrt(u)", "min: 0", "-0.001*sqrt(v)", "shared: [u <= 0.01, u + v <= 1000]"),
       {0.01, 999.99}},
      {"wall_ahead", pair("", "exp(u) - 1e5*u + u*v", "", "v^2/2 - u*v + v*log(1e5)"), {std::log(1e5), 0}},
      {"dominated_strategy",
       R"(players:
  - name: p
    variables: {a: {min: 0}, b: {min: 0}, c: {min: 0}}
    cost: a*log(a) + b*log(b) + c*log(c) + b*d + 90*c
    constraints: [a + b + c == 1]
  - {name: q, variables: {d: {}}, cost: (d - log(3))^2})",
       {0.75, 0.25, 0, std::log(3.0)}},
      {"steep_start", pair("start: 30", "exp(u) - 2*u", "start: -30", "exp(v) - v"), {std::log(2.0), 0}},
      {"curved_and_flat", pair("start: 4", "exp(u + 2*v - 5) - u", "", "exp(u + 2*v - 5) - 2*v"), {1, 2}},
      {"no_curvature_at_the_answer", pair("", "(u - 1)^4", "", "(v + 2)^4"), {1, -2}},
      {"ball",
       R"(players:
  - {name: p, variables: {a: {}, b: {}}, cost: -3*a - 4*b + a*c, ball: {radius: 1}}
  - {name: q, variables: {c: {}}, cost: (c - a + 0.6)^2}
graph: path)",
       {0.6, 0.8, 0}},
  };
}

TEST(Answers, AreTheLeastNormEquilibriumOfEachHardKind) {
  for (const bool gradient_only : {false, true}) {
    for (const auto& [name, scenario, answer] : solved_games()) {
      SCOPED_TRACE(name + (gradient_only ? ", by gradient only" : ""));
      LockStep run(parse_scenario(scenario), gradient_only);
      const Ending ending = run.play();
      EXPECT_EQ(ending.status, Status::converged) << ending.reason;
      EXPECT_LE(oracle::relative_error(run.x(), answer), 1e-6) << testing::PrintToString(run.x());
    }
  }
}

/// Returns the seeds of the games that did not converge. None may converge to a wrong answer.
std::vector<std::uint64_t> unfinished_among(const std::vector<std::uint64_t>& seeds) {
  std::vector<std::uint64_t> unfinished;
  double worst = 0;
  for (const std::uint64_t seed : seeds) {
    const auto drawn = oracle::random_game(seed);
    LockStep run(drawn.scenario);
    if (const Ending ending = run.play(); ending.status != Status::converged) {
      std::cout << "seed " << seed << " (" << drawn.kind << "): " << ending.reason << "\n";
      unfinished.push_back(seed);
      continue;
    }
    const double error = oracle::relative_error(run.x(), oracle::least_norm_equilibrium(drawn.game));
    EXPECT_LE(error, 1e-6) << "seed " << seed << " (" << drawn.kind << ") is called converged";
    worst = std::max(worst, error);
  }
  std::cout << seeds.size() - unfinished.size() << " of " << seeds.size() << " converged; largest error "
            << worst << "\n";
  return unfinished;
}

TEST(Answers, MatchACentralSolverOnRandomGames) {
  const auto seeds = games::random_seeds();
  EXPECT_THAT(unfinished_among(seeds), testing::SizeIs(testing::Le(seeds.size() / 200)));
}

// Unbounded multipliers, late corners in the path, and players a million apart in scale. In seeds 384 and 696
// rounding alone can move the answer by most of the tolerance, so they may end without one.
TEST(Answers, MatchACentralSolverOnAwkwardDraws) {
  EXPECT_THAT(unfinished_among({201, 216, 384, 696, 815, 1161, 2467, 14992}),
              testing::IsSubsetOf({384U, 696U}));
}

TEST(Answers, FollowTheTolerance) {
  LockStep loose(games::five_capped, {"stop.tolerance=1e-2"}),
      tight(games::five_capped, {"stop.tolerance=1e-12"});
  EXPECT_EQ(loose.play().status, Status::converged);
  EXPECT_EQ(tight.play().status, Status::converged);
  EXPECT_LE(largest_gap(loose.x(), games::five_capped_answer), 1e-2);
  EXPECT_LE(largest_gap(tight.x(), games::five_capped_answer), 1e-12);
  EXPECT_LT(loose.rounds(), tight.rounds());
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
  EXPECT_THAT(run.player(1).multipliers(), testing::Pointwise(testing::DoubleNear(1e-6), Numbers{4, -3, 0}));
}

void expect_no_answer(const std::string& scenario, Status status, const std::string& mention) {
  LockStep run(scenario);
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, status) << ending.reason;
  EXPECT_THAT(ending.reason, HasSubstr(mention));
  EXPECT_LT(run.rounds(), 2000) << ending.reason;
}

TEST(Endings, NameWhatWentWrong) {
  expect_no_answer(pair("", "u", "", "(v - 3)^2", "shared: [u + v <= 3]"), Status::diverged, "'u'");
  expect_no_answer(pair("", "u", "", "v"), Status::diverged, "runs away");
  expect_no_answer(pair("", "u^2", "min: 1", "-log(v)"), Status::diverged, "'v'");
  expect_no_answer(pair("", "u^2", "", "exp(-v)"), Status::diverged, "'v'");
  expect_no_answer(pair("", "(u + v)^2", "", "(u + v - 1e-3)^2"), Status::diverged, "runs away");
  expect_no_answer(pair("max: 1", "u^2", "max: 1", "v^2", "shared: [u + v >= 3]"), Status::diverged, "u + v");
  expect_no_answer(pair("", "u^2", "min: 0, max: 4", "v*log(v - 9)"), Status::failed, "'bob'");
  for (const std::string method : {"{integrator: explicit}", "{schedule: {delta: 1}}"}) {
    expect_no_answer(pair("", "u^2", "max: 4", "v*log(v - 9)", "stop: {rounds: 5}\nmethod: " + method),
                     Status::failed, "'bob'");
  }
  expect_no_answer(games::five_capped + "stop: {rounds: 7}", Status::limit, "round 7");
  expect_no_answer(games::five_capped + "stop: {time: 1}", Status::limit, "time 1");
}

/// What the player of a single variable gains at best on a fine grid of its feasible moves.
double best_gain(LockStep& run, std::size_t player, double reach) {
  Numbers x = run.x();
  const double cost = run.cost(player).value(x), own = x[player];
  const OwnSet& set = run.game().players[player].set;
  double gain = 0;
  for (int k = -1000; k <= 1000; ++k) {
    x[player] = std::clamp(own + reach * k / 1000, set.lower[0], set.upper[0]);
    const auto kept = [&](const Constraint& shared) { return shared.row.excess(shared.row.dot(x)) == 0; };
    if (std::ranges::all_of(run.game().constraints, kept))
      gain = std::max(gain, cost - run.cost(player).value(x));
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
        EXPECT_EQ(standing.cost, run.cost(player).value(run.x()));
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
