// What a standing game sends for each request, and what it keeps of the requests.
#include <gmock/gmock.h>

#include "agent/brief_inbox.h"
#include "agent/request.h"
#include "coordinator/brief_outbox.h"
#include "coordinator/planner.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

TEST(StandingPlans, SendOnlyWhatChanged) {
  const auto file = testing::source_path("examples/platoon.yaml");
  const Scenario before = read_scenario(file), after = read_scenario(file, {{"v0=[20.6, 21, 20, 20.5, 21]"}});
  const Planner first(before, 1, {}, {}, Turn{1}), second(after, 1, {}, {}, Turn{2, true});
  ASSERT_EQ(first.structure(), second.structure());
  for (std::size_t player = 0; player < before.game.players.size(); ++player) {
    const auto brief = [&](const Planner& planner, std::uint64_t id) {
      return std::make_shared<const Brief>(
          Brief{.id = id, .request = id, .plan = planner.plan(), .role = planner.role(player)});
    };
    BriefOutbox outbox;
    pb::Reply whole = outbox.reply_for({"route", {}, brief(first, 1)});
    pb::Reply patch = outbox.reply_for({"route", {}, brief(second, 2)});
    EXPECT_GT(whole.ByteSizeLong(), 5000U);
    EXPECT_LT(patch.ByteSizeLong(), 120U);
    BriefInbox inbox;
    EXPECT_FALSE(inbox.take(patch)) << "it lacks the brief that the patch is for";
    ASSERT_TRUE(inbox.take(whole));
    EXPECT_EQ(inbox.take(patch).value_or(pb::Brief()).SerializeAsString(),
              encode(*brief(second, 2)).SerializeAsString());
  }
}

TEST(StandingChanges, ReplaceEarlierOnesSoThatTheListStaysShort) {
  EXPECT_THAT(changed({"p=[1,2,3]", "p[3]=4", "price=2", "p.1=0"}, parse_changes(R"({"p": [5]})")),
              ::testing::ElementsAre("price=2", "p=[5]"));
}

}  // namespace
}  // namespace nashmesh
