#include <gmock/gmock.h>

#include "base/random.h"
#include "base/vectors.h"
#include "methods/estimates/stop_rule.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

using testing::HasSubstr;

const std::string use_shifted = "method.integrator=shifted";

void expect_market_answer(Players& run) {
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged) << ending.reason;
  EXPECT_LE(largest_gap(run.x(), games::three_firms_answer), 3e-6);
}

TEST(Shifted, RunsOnDirectedAndChangingGraphs) {
  for (const std::string graph :
       {"{kind: ring, directed: true}", "{sequence: [{edges: [[1, 2]]}, {edges: [[2, 3]]}], every: 3}",
        "{kind: ring, directed: true, chance: 0.3, seed: 7}"}) {
    SCOPED_TRACE(graph);
    Players run(games::three_firms, {use_shifted, "graph=" + graph});
    expect_market_answer(run);
  }
}

TEST(Shifted, ReportsNoMultiplierForAConstraintThatBoundOnlyAtFirst) {
  Players run(games::pair("start: 50", "(u - 1)^2", "start: 50", "(v - 2)^2", "shared: [u + v <= 4]"),
              {use_shifted, "stop.rounds=300"});
  run.play();
  EXPECT_EQ(run.player(0).multipliers()[0], 0);
}

TEST(Shifted, IsNotThrownBackByASteepConstraint) {
  Players run(
      games::pair("min: 0", "(u - 400)^2", "min: 0", "(v - 400)^2", "shared: [exp(u) + exp(v) <= 2*exp(6)]"),
      {use_shifted, "stop={tolerance: 1e-6, rounds: 20000}"});
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(largest_gap(run.x(), Numbers{6, 6}), 6e-6);
}

TEST(Shifted, KeepsItsStepsShortWhereOnlyACurveActs) {
  Players run(games::pair("", "0", "", "0", "shared: [u^2 + v^2 <= 25]"),
              {use_shifted, "method.nearest={u: 6, v: 8}", "stop={tolerance: 1e-6, rounds: 50000}"});
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(largest_gap(run.x(), Numbers{3, 4}), 4e-6);
}

TEST(Shifted, IsNotSlowedByUnequalUnits) {
  const std::string text = R"yaml(
parameters: {unit: [1, 1]}
players:
  - {name: p, count: 2, variables: {x: {min: 0}}, cost: "unit[1]*x[i]*(sum(x) - 19 + 3*i)"}
  - {name: q, count: 2, variables: {y: {min: 0}}, cost: "unit[2]*y[i]*(sum(y) - 19 + 3*i)"}
shared: [sum(x) <= 8, sum(y) <= 8]
)yaml";
  std::vector<std::uint64_t> rounds;
  for (const std::string units : {"[1, 1]", "[1e-3, 1e3]"}) {
    Scenario scenario = parse_scenario(text, "game.yaml", {{use_shifted, "unit=" + units}});
    scenario.game.unique = true;
    Players run(scenario);
    EXPECT_EQ(run.play().status, Status::converged);
    EXPECT_LE(largest_gap(run.x(), Numbers{5.5, 2.5, 5.5, 2.5}), 5.5e-6);
    rounds.push_back(run.rounds());
  }
  EXPECT_LE(rounds[1], 2 * rounds[0]);
}

TEST(Shifted, StopsAFreeRunAtItsToleranceDespiteLosses) {
  Players run(games::three_firms, {use_shifted, "method.pacing=free"});
  run.loses = [random = Random(1)](auto, auto) mutable { return random.chance(0.3); };
  run.rests = [random = Random(2)](auto) mutable { return random.chance(0.2); };
  expect_market_answer(run);
}

TEST(Shifted, DoesNotStopAFreeRunWhileAPlayerIsAway) {
  Players run(games::three_firms, {use_shifted, "method.pacing=free"});
  run.rests = [&](std::size_t player) { return player == 1 && run.rounds() >= 30 && run.rounds() < 5000; };
  expect_market_answer(run);
  EXPECT_GT(run.rounds(), 5000);
}

TEST(Shifted, NamesThePlayerOfAStallAndBlamesMonotonicityOnlyIfUnproved) {
  Scenario scenario = parse_scenario(games::pair("", "(u - 1)^2", "", "v"), "game.yaml", {{use_shifted}});
  const Ending ending = Players(scenario).play();
  EXPECT_EQ(ending.status, Status::limit);
  EXPECT_EQ(ending.cause, Cause::stalled);
  EXPECT_THAT(ending.reason,
              testing::AllOf(HasSubstr("variable 'v' of player 'bob'"), HasSubstr("monotone")));
  scenario.game.monotone = true;
  EXPECT_THAT(stalled_at({}, 1e-6, scenario.game, {}).reason, testing::Not(HasSubstr("monotone")));
}

}  // namespace
}  // namespace nashmesh
