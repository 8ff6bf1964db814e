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

}  // namespace
}  // namespace nashmesh
