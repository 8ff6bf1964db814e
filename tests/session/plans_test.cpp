// What a standing game sends for each request, and what it keeps of the requests.
#include <gmock/gmock.h>

#include "agent/plan_inbox.h"
#include "agent/request.h"
#include "coordinator/coordinator.h"
#include "proto/version.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

TEST(StandingPlans, SendOnlyWhatChanged) {
  const auto file = testing::source_path("examples/platoon.yaml");
  const Scenario before = read_scenario(file), after = read_scenario(file, {{"v0=[20.6, 21, 20, 20.5, 21]"}});
  const Planner first(before, 1, {}, {}, Turn{1, 1}), second(after, 1, {}, {}, Turn{2, 2, true});
  ASSERT_EQ(first.structure(), second.structure());
  Coordinator earlier(first, {}, 0), later(second, {}, 0);
  for (std::size_t player = 0; player < before.game.players.size(); ++player) {
    pb::Report hello;
    hello.set_version(protocol_version);
    hello.mutable_identity()->set_player(before.game.players[player].name);
    earlier.receive(player, hello, "route", 0);
  }
  later.succeed(earlier, before.game.start);
  ASSERT_EQ(later.effects().replies.size(), before.game.players.size());
  for (std::size_t player = 0; player < before.game.players.size(); ++player) {
    pb::Reply &whole = earlier.effects().replies.at(player).reply,
              &patch = later.effects().replies[player].reply;
    EXPECT_GT(whole.ByteSizeLong(), 5000U);
    EXPECT_LT(patch.ByteSizeLong(), 120U);
    PlanInbox inbox;
    EXPECT_FALSE(inbox.take(patch)) << "it lacks the plan that the patch is for";
    ASSERT_TRUE(inbox.take(whole));
    EXPECT_EQ(inbox.take(patch).value_or(pb::Plan()).SerializeAsString(),
              second.message(player).SerializeAsString());
  }
}

TEST(StandingChanges, ReplaceEarlierOnesSoThatTheListStaysShort) {
  EXPECT_THAT(changed({"p=[1,2,3]", "p[3]=4", "price=2", "p.1=0"}, parse_changes(R"({"p": [5]})")),
              ::testing::ElementsAre("price=2", "p=[5]"));
}

}  // namespace
}  // namespace nashmesh
