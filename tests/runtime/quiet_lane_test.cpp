#include <fmt/format.h>
#include <gtest/gtest.h>

#include "tests/runtime/observed.h"

namespace nashmesh {
namespace {

Scenario robots_in_reach(const std::vector<std::string>& overrides) {
  return parse_scenario(R"yaml(
parameters: {n: 12, goal: "[3*k + 2*cos(k), 5*sin(3*k)] for k in 1..n"}
players:
  - {name: robot, count: n, variables: {p: {size: 2}}, cost: "sum_squares(p[i] - goal[i])"}
shared:
  - reach: norm(p[i] - p[j]) <= 4 for (i, j) in edges
graph: path
)yaml",
                        "robots.yaml", {overrides});
}

/// All that the agents know at the end, and what the coordinator heard on the way.
struct LaneRun {
  testing::Observed observed;
  std::vector<std::string> finals;
};

LaneRun run_lane(const Scenario& scenario, SimulationOptions options, bool frame_by_frame) {
  std::vector<std::unique_ptr<Agent>> agents;
  options.agents = &agents;
  if (frame_by_frame) options.eavesdrop = [](auto, auto, const Frame&) {};
  LaneRun run{testing::observe_run(scenario, options), {}};
  for (const auto& agent : agents) {
    std::string& text = run.finals.emplace_back(fmt::format("round {}, sweep {}, {}", agent->round(),
                                                            agent->integrator().sample().sweeps.value_or(0),
                                                            agent->ending().value_or(Ending{}).reason));
    for (std::size_t link = 0; link < agent->exchange().degree(); ++link) {
      const pb::Traffic& traffic = agent->exchange().traffic(link);
      text += fmt::format("; {} frames, {} bytes", traffic.messages(), traffic.bytes());
    }
  }
  return run;
}

void expect_lanes_alike(const std::vector<std::string>& overrides, Status status) {
  const Scenario scenario = robots_in_reach(overrides);
  const LaneRun quiet = run_lane(scenario, {}, false), framed = run_lane(scenario, {}, true);
  EXPECT_EQ(quiet.observed.record.ending.status, status) << quiet.observed.record.ending.reason;
  EXPECT_EQ(quiet.observed.record.last.x, framed.observed.record.last.x);
  EXPECT_EQ(quiet.observed.trajectory, framed.observed.trajectory);
  EXPECT_EQ(quiet.observed.seconds, framed.observed.seconds);
  EXPECT_EQ(quiet.finals, framed.finals);
}

TEST(QuietLane, GivesTheSameRecordOnAPath) { expect_lanes_alike({}, Status::converged); }

TEST(QuietLane, GivesTheSameRecordOnARandomGraph) {
  expect_lanes_alike({"graph={kind: random, degree: 3, seed: 2}"}, Status::converged);
}

TEST(QuietLane, StopsAtTheAskedRoundInTheMidstOfASweep) {
  for (const int rounds : {1, 32, 41})
    expect_lanes_alike({fmt::format("stop.rounds={}", rounds)}, Status::limit);
}

TEST(QuietLane, TheCoordinatorStopsBothLanesInTheSameRound) {
  const Scenario scenario = robots_in_reach({"n=60"});
  SimulationOptions options;
  options.observe = [](Coordinator& coordinator, double now) {
    if (coordinator.round() > 0) coordinator.stop({.status = Status::interrupted}, now);
  };
  const Record quiet = simulate(scenario, options);
  options.eavesdrop = [](auto, auto, const Frame&) {};
  const Record framed = simulate(scenario, options);
  EXPECT_EQ(quiet.ending.status, Status::interrupted);
  EXPECT_EQ(quiet.last.round, framed.last.round);
  EXPECT_EQ(quiet.last.x, framed.last.x);
}

TEST(QuietLane, AnInterruptionFindsAllPlayersWithinARound) {
  for (const int events : {1, 50, 200}) {
    int asked = 0;
    std::vector<std::unique_ptr<Agent>> agents;
    SimulationOptions options{.agents = &agents};
    options.interruption = [&] {
      return ++asked < events ? std::nullopt : std::optional(Ending{.status = Status::interrupted});
    };
    EXPECT_EQ(simulate(robots_in_reach({}), options).ending.status, Status::interrupted);
    for (const auto& agent : agents) {
      EXPECT_LE(agent->round(), agents[0]->round() + 1);
      EXPECT_GE(agent->round() + 1, agents[0]->round());
      EXPECT_EQ(agent->exchange().traffic(0).messages(), agent->round() + 1);
    }
  }
}

TEST(QuietLane, TakesAFewEventsForEachPlayerAndSweep) {
  std::uint64_t events = 0;
  SimulationOptions options;
  options.interruption = [&] {
    ++events;
    return std::optional<Ending>();
  };
  // Five sweeps, in which the links would carry 35,400 frames.
  const Record record = simulate(robots_in_reach({"n=60", "stop.rounds=300"}), options);
  EXPECT_EQ(record.last.round, 300);
  EXPECT_LT(events, 10 * 60 * 5);
}

}  // namespace
}  // namespace nashmesh
