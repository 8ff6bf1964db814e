#include <gmock/gmock.h>

#include "base/error.h"
#include "coordinator/coordinator.h"
#include "proto/fingerprint.h"
#include "proto/frame.h"
#include "proto/sealed.h"
#include "tests/runtime/games.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr;

pb::Plan trio_plan() {
  const auto scenario = testing::trio(
      {"method.integrator=explicit", "method.schedule.delta=1/(1 + t)", "stop.time=3", "network.loss=0.25"});
  return Planner(scenario, 7, {"ann's", "bob's", "cleo's"}).message(0);
}

TEST(Frames, KeepEveryBitAndHaveThePredictedSize) {
  FrameCodec codec(7);
  for (const std::size_t count : {0, 1, 15, 16, 3000}) {
    const Frame sent{.round = 5, .at = 6, .durable = 2, .digest = 9, .values = std::vector(count, 0.1 + 0.2)};
    const std::string bytes(codec.encode(sent));
    EXPECT_EQ(bytes.size(), data_frame_bytes(count));
    const Frame got = codec.decode(bytes).value_or(Frame{});
    EXPECT_EQ(std::tie(got.round, got.at, got.durable, got.digest, got.values),
              std::tie(sent.round, sent.at, sent.durable, sent.digest, sent.values));
  }
}

TEST(Frames, OfAnotherRunOrVersionAreDropped) {
  FrameCodec codec(7);
  EXPECT_FALSE(codec.decode(FrameCodec(8).encode({})));
  EXPECT_THAT(codec.fault(), HasSubstr("another run"));
  pb::Frame later;
  later.set_version(99);
  EXPECT_FALSE(codec.decode(later.SerializeAsString()));
  EXPECT_THAT(codec.fault(), HasSubstr("version 99"));
}

TEST(Frames, CutInsideTheHeaderAreDropped) {
  FrameCodec codec(7);
  const std::string bytes(codec.encode({}));
  for (std::size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(codec.decode(bytes.substr(0, size))) << size;
}

TEST(Plans, ArriveWhole) {
  const pb::Plan sent = trio_plan();
  const pb::Plan again = encode(decode(sent), decode_role(sent, decode(sent)));
  EXPECT_EQ(again.SerializeAsString(), sent.SerializeAsString());
  EXPECT_EQ(decode(sent).settings.network.loss, 0.25);
  EXPECT_EQ(decode(sent).diameter, 2);
}

TEST(Plans, ThatPointOutsideTheGameAreRefused) {
  const std::vector<void (*)(pb::Plan&)> damages = {
      [](pb::Plan& plan) { plan.set_player(3); },
      [](pb::Plan& plan) { plan.set_diameter(1); },
      [](pb::Plan& plan) { plan.clear_neighbour_keys(); },
      [](pb::Plan& plan) { plan.mutable_game()->set_edge_ends(0, 9); },
      [](pb::Plan& plan) { plan.mutable_game()->set_start(0, not_known); },
      [](pb::Plan& plan) { plan.mutable_game()->mutable_constraints(0)->mutable_row()->set_variables(2, 3); },
      [](pb::Plan& plan) { plan.mutable_game()->mutable_players(1)->add_lower(0); },
      [](pb::Plan& plan) { plan.mutable_settings()->mutable_schedule(0)->set_operations(0, 77); }};
  for (const auto damage : damages) {
    pb::Plan plan = trio_plan();
    damage(plan);
    EXPECT_THROW(decode_role(plan, decode(plan)), InputError);
  }
}

TEST(SealedFiles, ShowEveryTearAndFlippedByte) {
  pb::RunState state, read;
  state.set_run(12);
  state.set_started("2026-01-01T00:00:00Z");
  const std::string bytes = seal(state);
  ASSERT_TRUE(unseal(bytes, read, "file"));
  EXPECT_EQ(read.run(), 12);
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string flipped = bytes;
    flipped[at] ^= 0x40;
    EXPECT_FALSE(unseal(bytes.substr(0, at), read, "file")) << at;
    EXPECT_FALSE(unseal(flipped, read, "file")) << at;
  }
}

TEST(SealedFiles, OfALaterReleaseAreRefusedNotOverwritten) {
  pb::RunState state;
  EXPECT_THROW(unseal("nashmesh-state 2\nanything", state, "file"), InputError);
}

TEST(Fingerprints, OfAGameSurviveNewSettings) {
  const auto plain = testing::trio();
  const auto edited = testing::trio({"stop.tolerance=1e-3"});
  const auto print = [](const Scenario& s) {
    return fingerprint(s.game, s.settings.method, s.settings.stop);
  };
  EXPECT_EQ(game_identity(plain.game), game_identity(edited.game));
  EXPECT_NE(game_identity(plain.game), game_identity(testing::trio({"name=other"}).game));
  EXPECT_NE(print(plain), print(edited));
  EXPECT_EQ(print(plain), print(testing::trio({"network.wait=5"})));
}

}  // namespace
}  // namespace nashmesh
