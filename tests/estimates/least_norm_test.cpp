// How `shifted` chooses among many equilibria.
#include <gmock/gmock.h>

#include "base/random.h"
#include "base/vectors.h"
#include "methods/shifted/extrapolation.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

/// Three robots share a task. Every split is an equilibrium, and (1, 2, 3) has the least norm.
const std::string shared_task = R"yaml(
parameters: {c: [1, 2, 3], from: [9, 0, 1]}
players:
  - {name: robot, count: 3, variables: {x: {min: 0, max: 10, start: "from[i]"}}, cost: "(dot(c, x) - 14)^2"}
method: {integrator: shifted}
)yaml";

void expect_least_norm_split(Players& run) {
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged);
  EXPECT_THAT(ending.reason, testing::HasSubstr("so it is the least-norm one"));
  EXPECT_LE(largest_gap(run.x(), Numbers{1, 2, 3}), 3e-6);
}

TEST(LeastNorm, IsReachedOnEveryKindOfGraph) {
  for (const std::string graph : {"path", "{kind: ring, directed: true}",
                                  "{sequence: [{edges: [[1, 2]]}, {edges: [[2, 3]]}], every: 3}",
                                  "{kind: ring, directed: true, chance: 0.5, seed: 7}"}) {
    SCOPED_TRACE(graph);
    Players run(shared_task, {"graph=" + graph});
    expect_least_norm_split(run);
  }
}

TEST(LeastNorm, IsReachedInAFreeRunDespiteLossesAndAnOldCheckpoint) {
  Players run(shared_task, {"method.pacing=free"});
  run.loses = [random = Random(1)](auto, auto) mutable { return random.chance(0.3); };
  run.rests = [random = Random(2)](auto) mutable { return random.chance(0.2); };
  while (run.rounds() < 100) run.play_round();
  const std::string checkpoint = run.player(1).save();
  const auto delta = [&] { return run.player(1).sample().schedule.delta; };
  for (const double first = delta(); delta() > first / 5;) run.play_round();
  run.restore(1, checkpoint);
  expect_least_norm_split(run);
}

TEST(LeastNorm, TakesTheFivePlayersUnderAThousandRounds) {
  Players run(games::five_capped, {"method.integrator=shifted"});
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(largest_gap(run.x(), Numbers(5, -0.2)), 1e-6);
  EXPECT_LE(run.rounds(), 1000);
}

// Until delta is tiny, u rests on its bound. The extrapolation (0, 1, 1) is an equilibrium, but not the
// nearest.
TEST(LeastNorm, GoesBackUpWhenTheTestFindsALateCorner) {
  Players run(R"yaml(
players:
  - {name: ann, variables: {u: {min: 0}}, cost: (u + v - w)^2}
  - {name: bob, variables: [v], cost: (u + v - w)^2}
  - {name: cleo, variables: [w], cost: (u + v - w)^2 + (w - 1)^2}
method: {integrator: shifted, nearest: {v: 0.9999}}
)yaml");
  int rises = 0;
  for (double before = 0; !run.ending(); run.play_round()) {
    const double delta = run.player(0).sample().schedule.delta;
    rises += before > 0 && delta > before ? 1 : 0;
    before = delta;
  }
  EXPECT_GT(rises, 0);
  EXPECT_THAT(run.play().reason, testing::HasSubstr("the one nearest to method.nearest"));
  EXPECT_LE(largest_gap(run.x(), Numbers{0.00005, 0.99995, 1}), 1e-6);
}

TEST(LeastNorm, IsNotSoughtOrClaimedIfAnyEquilibriumWillDo) {
  const std::string game = games::pair("start: 9", "(u + 2*v - 5)^2", "", "(u + 2*v - 5)^2");
  Players run(game, {"method={integrator: shifted, nearest: any}"});
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged);
  EXPECT_THAT(ending.reason, testing::HasSubstr("not that it is the least-norm one"));
  EXPECT_NEAR(run.x()[0] + 2 * run.x()[1], 5, 1e-5);
  EXPECT_LE(largest_gap(run.x(), Numbers{1, 2}), 1e-2);
}

TEST(LeastNorm, IsNotClaimedWhereRoundingHidesIt) {
  Players run(shared_task, {"stop.tolerance=1e-13"});
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged);
  EXPECT_THAT(ending.reason, testing::HasSubstr("not that it is the least-norm one"));
}

TEST(LeastNorm, APathThatRunsAwayIsNotTakenForAnEquilibrium) {
  Players run(games::pair("", "(u - v)^2 + u", "", "(u - v)^2"), {"method.integrator=shifted"});
  EXPECT_EQ(run.play().cause, Cause::stalled);
}

TEST(LeastNorm, ALimitOnTheWayNamesTheQuickerChoice) {
  const Ending ending = Players(shared_task, {"stop={tolerance: 1e-6, rounds: 100}"}).play();
  EXPECT_EQ(ending.status, Status::limit);
  EXPECT_THAT(ending.reason, testing::HasSubstr("method.nearest: any"));
}

TEST(Extrapolation, LeavesOutThePointsBeforeACorner) {
  Extrapolation path;
  double change = 0;
  for (const double delta : {81.0, 27.0, 9.0, 3.0, 1.0})
    change = path.add(delta, {5 + 2 * std::min(delta, 10.0)}, largest_gap);
  EXPECT_LE(change, 1e-14);
  EXPECT_NEAR(path.at(0)[0], 5, 1e-14);
}

}  // namespace
}  // namespace nashmesh
