// Transcripts of one player, ann, and her only neighbour, bob, whose part the tests play.
#include "agent/exchange.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "agent/agent.h"
#include "agent/checkpoints.h"
#include "agent/reporter.h"
#include "coordinator/coordinator.h"
#include "methods/table.h"
#include "proto/sealed.h"
#include "tests/runtime/games.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr;

class Transcript : public ::testing::Test {
 protected:
  explicit Transcript(const std::string& pacing = "lockstep")
      : scenario_(testing::trio({"method.integrator=explicit", "method.step=1", "network.wait=10",
                                 "stop.rounds=1000",
                                 "method.schedule={delta: 0.1, epsilon: 1, gamma: 0.1, sigma: 1, w: 0.25}",
                                 "method.pacing=" + pacing})) {
    exchange_.begin(0);
  }

  /// Bob's message. A twin of ann supplies the digest of that round.
  Frame data(std::uint64_t round, std::uint64_t durable = 0) const {
    const auto twin = make_integrator({plan_.game, plan_.settings, 0, 2, *cost_});
    std::vector<double> values;
    while (!twin->fits(0, values)) values.push_back(1);
    while (twin->round() < round) twin->advance(std::array{std::span<const double>(values)});
    return {.round = round, .at = round, .durable = durable, .digest = twin->digest(), .values = values};
  }

  /// Gives ann a frame and returns what she says.
  std::string hear(Frame frame, double now = 0) {
    exchange_.receive(0, std::move(frame), now);
    return at(now);
  }

  std::string at(double now) {
    while (exchange_.step(now)) {
    }
    exchange_.tick(now);
    std::string said;
    for (const auto& [link, frame] : std::exchange(effects_.frames, {})) {
      constexpr std::array kinds = {"data", "ask", "alive", "halt"};
      said += fmt::format("{}{} {}", said.empty() ? "" : ", ", kinds.at(static_cast<int>(frame.kind)),
                          frame.round);
    }
    return said;
  }

  /// Lets time pass as a driver would, waking ann whenever she asks to be. Returns what she said last.
  std::string until(double end) {
    std::string last;
    while (exchange_.deadline() <= end) {
      if (auto said = at(exchange_.deadline()); !said.empty()) last = std::move(said);
    }
    return last;
  }

  /// Bob's ask, when the last of ann's markers that he has heard is `echo`.
  static Frame ask(std::uint64_t round, std::uint64_t echo) {
    return {.kind = Frame::Kind::ask, .round = round, .echo = echo};
  }

  std::vector<std::string> timeline() const {
    std::vector<std::string> events;
    for (const Note& note : effects_.notes) {
      if (note.timeline) events.push_back(note.event);
    }
    return events;
  }

  std::string reason() const { return exchange_.ending().value_or(Ending{}).reason; }

  Scenario scenario_;
  Planner planner_{scenario_, 1};
  const Plan& plan_ = *planner_.plan();
  std::unique_ptr<Cost> cost_ = formula_cost(scenario_.cost(0), 0, 1);
  std::unique_ptr<Integrator> integrator_ = make_integrator({plan_.game, plan_.settings, 0, 2, *cost_});
  AgentEffects effects_;
  Exchange exchange_{wiring_of(plan_, planner_.role(0)), *integrator_, effects_, 0};
};

TEST_F(Transcript, RepeatedAndReorderedMessagesCountOnce) {
  EXPECT_EQ(at(0), "data 0");
  EXPECT_EQ(hear(data(1)), "");
  EXPECT_EQ(hear(data(0)), "data 1, data 2");
  EXPECT_EQ(hear(data(0)), "");
  EXPECT_EQ(hear(data(1)), "");
  EXPECT_EQ(integrator_->round(), 2);
}

TEST_F(Transcript, AFrameIsSentAgainOnlyWhenAMarkerHasOvertakenIt) {
  EXPECT_EQ(hear(data(0)), "data 0, data 1");
  EXPECT_EQ(hear(ask(0, 0)), "alive 0");
  EXPECT_EQ(hear(ask(0, 0)), "alive 0");
  EXPECT_EQ(hear(ask(0, 1)), "data 0, data 1");
  // The second marker went before the copies, so it proves nothing of them.
  EXPECT_EQ(hear(ask(0, 2)), "alive 0");
  EXPECT_EQ(hear(ask(1, 3)), "data 1");
  EXPECT_EQ(exchange_.traffic(0).resent(), 2);
}

TEST_F(Transcript, AMarkerOfAnEarlierProcessProvesNothing) { EXPECT_EQ(hear(ask(0, 50)), "data 0, alive 0"); }

TEST_F(Transcript, ALateFrameIsAskedForAfterAWhileAndALostOneAtOnce) {
  EXPECT_EQ(hear(data(0)), "data 0, data 1");
  EXPECT_EQ(at(0.2), "");
  EXPECT_EQ(at(0.3), "ask 1");
  EXPECT_EQ(hear({.kind = Frame::Kind::alive, .marker = 1, .sent = 1}, 0.31), "");
  EXPECT_EQ(hear({.kind = Frame::Kind::alive, .marker = 2, .sent = 2}, 0.32), "ask 1");
  EXPECT_EQ(hear({.kind = Frame::Kind::alive, .marker = 3, .sent = 2}, 0.33), "");
}

TEST_F(Transcript, SlowRoundsTeachPatience) {
  std::uint64_t round = 0;
  for (; round < 30; ++round) {
    until(0.4 * static_cast<double>(round));
    hear(data(round), 0.4 * static_cast<double>(round));
  }
  EXPECT_EQ(until(0.4 * static_cast<double>(round)), "");
}

TEST_F(Transcript, ALongFrameThatKeepsComingIsWaitedForInSilence) {
  at(0);
  for (int part = 1; part < 500; ++part) {
    exchange_.receiving(0, 0.2 * part);
    ASSERT_EQ(at(0.2 * part + 0.1), "");
  }
  EXPECT_TRUE(effects_.redials.empty());
}

TEST_F(Transcript, MessagesAreKeptOnlyUntilTheNeighbourCannotNeedThem) {
  hear(data(0));
  hear(data(1));
  hear(data(2, 2));
  EXPECT_EQ(hear(ask(0, 0)), "alive 2");
  EXPECT_EQ(hear(ask(2, 1)), "data 2, data 3");
}

TEST_F(Transcript, APlayerThatLostItsCheckpointsSaysSo) {
  EXPECT_EQ(hear({.kind = Frame::Kind::alive, .round = 300}), "data 0, halt 1");
  EXPECT_THAT(reason(), HasSubstr("checkpoints are lost"));
  EXPECT_EQ(exchange_.ending().value_or(Ending{}).cause, Cause::lost_state);
}

TEST_F(Transcript, SilenceChecksTheConnectionThenReplacesItThenEndsTheRunByName) {
  const auto replaced = [&] {
    return std::ranges::count(effects_.redials, true, &AgentEffects::Redial::replace);
  };
  until(3.2);
  EXPECT_EQ(effects_.redials.size(), 1);
  EXPECT_EQ(replaced(), 0);
  EXPECT_THAT(exchange_.silent_neighbours(), ::testing::ElementsAre(1));
  EXPECT_EQ(until(9.9), "ask 0");
  EXPECT_EQ(replaced(), 2);
  EXPECT_EQ(until(10.1), "halt 1");
  EXPECT_THAT(reason(), ::testing::StartsWith("bob has not been heard"));
}

TEST_F(Transcript, ThePlayersOwnLongStepIsNotTheNeighboursSilence) {
  hear(data(0));
  EXPECT_EQ(at(60), "ask 1");
  EXPECT_THAT(timeline(), ::testing::IsEmpty());
}

TEST_F(Transcript, ASlowStartIsNoOutageAndASlowNeighbourIsOnlyOne) {
  for (std::uint64_t round = 0; round < 6; ++round) {
    const double now = 4 * static_cast<double>(round + 1);
    until(now);
    hear(data(round), now);
    if (round == 0) {
      EXPECT_THAT(timeline(), ::testing::IsEmpty());
    }
  }
  EXPECT_THAT(timeline(), ::testing::ElementsAre("link-down", "link-up"));
}

TEST_F(Transcript, ANeighbourThatAnswersButNeverMovesIsNotWaitedForForEver) {
  int second = 0;
  while (!exchange_.ending() && ++second < 100) hear({.kind = Frame::Kind::alive}, second);
  EXPECT_NEAR(second, 32, 1);
  EXPECT_THAT(reason(), HasSubstr("bob (itself held up)"));
}

TEST_F(Transcript, ADifferentDigestStopsTheRun) {
  Frame frame = data(0);
  ++frame.digest;
  EXPECT_EQ(hear(frame), "data 0, halt 1");
  EXPECT_THAT(reason(), HasSubstr("ann and bob disagree in round 0"));
}

TEST_F(Transcript, AHaltTakesEffectInItsRoundWheneverItComes) {
  EXPECT_EQ(hear({.kind = Frame::Kind::halt,
                  .round = 1,
                  .status = Status::diverged,
                  .cause = Cause::runaway,
                  .reason = "b ran away"}),
            "data 0");
  EXPECT_EQ(hear(data(0)), "data 1, halt 2");
  EXPECT_EQ(reason(), "b ran away");
  EXPECT_TRUE(exchange_.second_hand());
  EXPECT_EQ(exchange_.ending().value_or(Ending{}).cause, Cause::runaway);
}

class FreeTranscript : public Transcript {
 protected:
  FreeTranscript() : Transcript("free") {}
};

TEST_F(FreeTranscript, AfterTheFirstMessageThePlayerStepsByTheClock) {
  EXPECT_EQ(hear(data(0)), "data 0, data 1");
  EXPECT_EQ(at(0.0001), "");
  EXPECT_EQ(at(0.0006), "data 2");
  EXPECT_EQ(at(0.0011), "data 3");
}

TEST(Checkpoints, ComeSoonerWhereMessagesAreLongButNotForLogsSmallerThanTheState) {
  CheckpointPace pace(4096, 5, 0);
  EXPECT_FALSE(pace.due(100, 1e4, 1));
  EXPECT_TRUE(pace.due(100, 1e6, 1));
  pace.taken(100, 1'000'000, 1);
  EXPECT_FALSE(pace.due(200, 1e6, 2));
  EXPECT_TRUE(pace.due(200, 0, 7));
  EXPECT_FALSE(pace.due(100, 0, 7));
}

TEST(Reports, CarryNoSecondCopyOfSamplesThatMayBeOnTheirWay) {
  Reporter reporter(1, 0);
  reporter.add(pb::Sample{});
  const auto samples_in_next = [&] {
    pb::Report report;
    reporter.fill(report, 0);
    return report.samples_size();
  };
  const auto answer = [&](std::uint64_t number) {
    pb::Guidance guidance;
    guidance.set_report_seen(number);
    reporter.acknowledge(guidance);
  };
  EXPECT_EQ(samples_in_next(), 1);
  EXPECT_EQ(samples_in_next(), 0);
  EXPECT_EQ(samples_in_next(), 0);
  answer(2);  // So the first was lost.
  EXPECT_EQ(samples_in_next(), 1);
  answer(3);
  EXPECT_EQ(samples_in_next(), 0);
}

TEST(Checkpoints, ATornOneFallsBackToTheOneBefore) {
  const auto of_round = [](std::uint64_t round) {
    pb::Checkpoint checkpoint;
    checkpoint.set_round(round);
    return seal(checkpoint);
  };
  CheckpointSlots whole, torn;
  EXPECT_EQ(whole.recover({of_round(200), of_round(100)}, {}).newest.value_or(pb::Checkpoint{}).round(), 200);
  EXPECT_EQ(whole.durable(), 100);
  EXPECT_EQ(whole.spare(), 1);
  const auto recovery = torn.recover({of_round(200).substr(0, 20), of_round(100)}, {});
  EXPECT_EQ(recovery.newest.value_or(pb::Checkpoint{}).round(), 100);
  EXPECT_TRUE(recovery.torn);
  EXPECT_EQ(torn.spare(), 0);
}

TEST(Sampling, IsDenseEarlyAndGrowsWithTheLogarithmOfTheRounds) {
  int count = 0;
  for (std::uint64_t moment = 0; moment < (1U << 20); ++moment) count += is_sampled(moment) ? 1 : 0;
  EXPECT_TRUE(is_sampled(511));
  EXPECT_EQ(count, 512 + 11 * 128);
}

}  // namespace
}  // namespace nashmesh
