#include "coordinator/coordinator.h"

#include <gmock/gmock.h>

#include "proto/fingerprint.h"
#include "proto/version.h"
#include "tests/runtime/games.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr;

class Admission : public ::testing::Test {
 protected:
  pb::Report report(std::size_t player, std::uint64_t holder = 1) const {
    pb::Report report;
    report.set_version(protocol_version);
    report.set_plan(plan_.id);
    report.mutable_identity()->set_player(scenario_.game.players[player].name);
    report.mutable_identity()->set_holder(holder);
    report.mutable_identity()->set_address("host:" + std::to_string(player + 1));
    return report;
  }

  /// The reply to the sender, or an empty one.
  pb::Reply send(std::size_t player, const pb::Report& report, double now = 0) {
    coordinator_.effects() = {};
    coordinator_.receive(player, report, std::to_string(player), now);
    const auto& replies = coordinator_.effects().replies;
    return replies.empty() ? pb::Reply{} : replies.back().reply;
  }

  /// The refusal, which must be in the coordinator's log too.
  std::string refusal(std::size_t player, const pb::Report& report, double now = 0) {
    std::string reason = send(player, report, now).refusal();
    EXPECT_THAT(coordinator_.effects().notes, ::testing::Contains(::testing::Field(&Note::text, reason)));
    return reason;
  }

  pb::Report with_samples(std::size_t player, std::uint64_t from, std::uint64_t end) const {
    pb::Report message = report(player);
    message.set_samples_from(from);
    for (std::uint64_t round = from; round < end; ++round) {
      pb::Sample& sample = *message.add_samples();
      sample.set_round(round);
      sample.add_x(static_cast<double>(player));
      sample.set_residual(player == 1 ? 0.5 : 0.1);
    }
    return message;
  }

  Scenario scenario_ = testing::trio({"network.wait=10"});
  std::vector<std::string> keys_{"key a", "key b", "key c"};
  Planner planner_{scenario_, 5, keys_};
  const Plan& plan_ = *planner_.plan();
  Coordinator coordinator_{planner_, {}, 0};
};

TEST_F(Admission, APlayerGetsOnlyItsOwnCostAndItsNeighboursKeys) {
  pb::Report hello = report(2);
  hello.set_plan(0);
  const pb::Plan plan = send(2, hello).plan();
  EXPECT_THAT(plan.neighbour_keys(), ::testing::ElementsAre("key b"));
  const Role role = decode_role(plan, decode(plan));
  EXPECT_EQ(role.part ? evaluate(role.part->cost, std::vector{5.0})
                      : evaluate(role.cost, std::vector{not_known, not_known, 5.0}),
            9);
}

TEST_F(Admission, APlayerLearnsOnlyItsNeighboursAddresses) {
  send(1, report(1));
  send(2, report(2));
  const pb::Guidance guidance = send(0, report(0)).guidance();
  ASSERT_EQ(guidance.addresses_size(), 1);
  EXPECT_EQ(guidance.addresses(0).address(), "host:2");
}

TEST_F(Admission, RefusesAnotherVersionGamePlayerOrCost) {
  pb::Report newer = report(0), other_game = report(0), with_cost = report(0);
  newer.set_version(protocol_version + 1);
  other_game.mutable_identity()->set_game(game_identity(scenario_.game) + 1);
  with_cost.mutable_identity()->set_brings_cost(true);
  EXPECT_THAT(refusal(0, newer), HasSubstr("protocol version"));
  EXPECT_THAT(refusal(0, other_game), HasSubstr("another game"));
  EXPECT_THAT(refusal(0, with_cost), HasSubstr("cost: private"));
  EXPECT_THAT(refusal(1, report(0)), HasSubstr("claims to be ann but holds bob's key"));
  EXPECT_TRUE(send(0, report(0)).has_guidance());
}

TEST_F(Admission, ARivalIsRefusedOnlyIfTheHolderStillSpeaks) {
  send(0, report(0, 1), 0);
  EXPECT_EQ(send(0, report(0, 2), 1).body_case(), pb::Reply::BODY_NOT_SET);
  send(0, report(0, 1), 1.5);
  EXPECT_THAT(refusal(0, report(0, 2), 2), HasSubstr("duplicate"));
  EXPECT_EQ(send(0, report(0, 3), 3).body_case(), pb::Reply::BODY_NOT_SET);
  EXPECT_TRUE(send(0, report(0, 3), 6).has_guidance());
}

TEST_F(Admission, APlayerThatNeverComesEndsTheRunByName) {
  send(0, report(0), 9);
  send(2, report(2), 9);
  coordinator_.tick(9.5);
  EXPECT_THAT(coordinator_.waiting_for(9.5), ::testing::ElementsAre("bob"));
  coordinator_.tick(10.5);
  EXPECT_TRUE(send(0, report(0), 10.6).guidance().has_stop());
  coordinator_.tick(20);
  const Record record = coordinator_.result().value_or(Record{});
  EXPECT_EQ(record.ending.status, Status::failed);
  EXPECT_THAT(record.ending.reason, HasSubstr("bob did not come within 10 s"));
  EXPECT_EQ(record.last.x, scenario_.game.start);
  coordinator_.release(record.ending);
  EXPECT_TRUE(coordinator_.all_left());
}

TEST_F(Admission, APlayerThatCallsJustAfterAFailureIsToldOfIt) {
  send(0, report(0));
  coordinator_.stop({.status = Status::failed, .cause = Cause::storage}, 0);
  coordinator_.tick(6);
  coordinator_.release(coordinator_.result().value_or(Record{}).ending);
  EXPECT_TRUE(send(1, report(1), 6).guidance().has_release());
  EXPECT_FALSE(coordinator_.all_left());
  pb::Report hello = report(2);
  hello.set_plan(0);
  EXPECT_TRUE(send(2, hello, 6).guidance().has_release());
  EXPECT_TRUE(coordinator_.all_left());
}

TEST_F(Admission, SamplesAreJoinedOnceAllHaveComeAndAcknowledgedOnceSynced) {
  send(0, with_samples(0, 0, 3));
  send(0, with_samples(0, 0, 3));
  EXPECT_EQ(send(1, with_samples(1, 0, 5)).guidance().samples_written(), 0);
  EXPECT_EQ(send(2, with_samples(2, 0, 2)).guidance().samples_written(), 0);
  ASSERT_EQ(coordinator_.effects().samples.size(), 2);
  EXPECT_THAT(coordinator_.latest().x, ::testing::ElementsAre(0, 1, 2));
  EXPECT_EQ(coordinator_.latest().residual, 0.5);
  coordinator_.samples_synced();
  EXPECT_EQ(send(2, report(2)).guidance().samples_written(), 2);
}

TEST_F(Admission, AfterARestartAnAgentIsSentBackForTheSamplesThatWereLost) {
  EXPECT_EQ(send(0, with_samples(0, 7, 9)).guidance().samples_held(), 0);
}

}  // namespace
}  // namespace nashmesh
