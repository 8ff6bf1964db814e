// Each case names a safeguard of the default method, and holds a game on which it fires.
#include <gmock/gmock.h>

#include "tests/methods/lock_step.h"
#include "tests/methods/planted_games.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

void expect_fired(const std::string& safeguard, const Solved& game, LockStep::Options options = {}) {
  LockStep run(parse_scenario(game.scenario), options);
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged) << ending.reason;
  EXPECT_LE(oracle::relative_error(run.x(), game.answer), 1e-6);
  EXPECT_THAT(run.events(), testing::Contains(safeguard));
}

Solved solved_game(const std::string& name) {
  const std::vector<Solved> all = solved_games();
  return all.at(std::ranges::find(all, name, &Solved::name) - all.begin());
}

TEST(Safeguards, HandOverToTheBarrier) { expect_fired("hand-over", solved_game("wall_ahead")); }
TEST(Safeguards, HandBackToFullMoves) { expect_fired("hand-back", solved_game("wall_ahead")); }
TEST(Safeguards, PivotOnSharedConstraints) { expect_fired("pivoting", solved_game("no_slater_point")); }
TEST(Safeguards, DelayAPivot) { expect_fired("delayed-pivot", solved_game("linear_costs")); }
TEST(Safeguards, ShortenTheCorrector) { expect_fired("short-corrector", solved_game("logarithm_at_zero")); }
TEST(Safeguards, SearchAlongACurvedStep) { expect_fired("line-search", solved_game("steep_start")); }
TEST(Safeguards, ReadACostInsideItsBound) { expect_fired("inside-margin", solved_game("entropy")); }
TEST(Safeguards, DoNotRestBesideAPole) { expect_fired("pole-guard", solved_game("start_beside_a_pole")); }
TEST(Safeguards, ThinTheRidge) { expect_fired("thinner-ridge", solved_game("faint_curvature")); }
TEST(Safeguards, TakeASmallerDelta) { expect_fired("smaller-delta", solved_game("large_answer")); }
TEST(Safeguards, LeaveAnUndefinedStart) {
  expect_fired("new-start", solved_game("start_where_a_distance_has_no_slope"));
}

TEST(Safeguards, StartColdAfterAnOutlier) {
  const auto game = [](const char* weight) {
    return games::pair("min: 0", fmt::format("{}*u - log(u)", weight), "", "(v - u)^2");
  };
  LockStep outlier(game("1e14")), next(game("1")), cold(game("1"));
  outlier.play();
  cold.play();
  next.take_over(outlier);
  EXPECT_EQ(next.play().status, Status::converged);
  EXPECT_LE(largest_gap(next.x(), Numbers{1, 1}), 1e-6);
  EXPECT_LE(next.sweeps(), 3 * cold.sweeps());
  EXPECT_THAT(next.events(), testing::Contains("cold-start"));
}

TEST(Safeguards, SeekTheLeastViolationOfAStalledRun) {
  LockStep run(games::pair("", "u^2", "", "v^2", "shared: [exp(u) <= v, v <= -1]"));
  EXPECT_EQ(run.play().cause, Cause::infeasible);
  EXPECT_THAT(run.events(), testing::Contains("least-violation"));
}

}  // namespace
}  // namespace nashmesh
