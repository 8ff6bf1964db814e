// Slow links and slow processors, on the simulated clock. Slowness must cost its own time and no more.
#include <gmock/gmock.h>

#include "base/random.h"
#include "tests/runtime/games.h"
#include "tests/runtime/observed.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

std::uint64_t resent_in(const Record& record) {
  std::uint64_t resent = 0;
  for (const auto& link : record.links) resent += link.resent;
  return resent;
}

TEST(Slowness, ALinkOfAnyBandwidthCarriesEachFrameOnce) {
  const auto scenario = parse_scenario(R"yaml(
players:
  - {name: a, variables: {x: {size: 1100}}, cost: "sum((x - 1)^2)"}
  - {name: b, variables: {y: {size: 1100}}, cost: "sum((y - 2)^2)"}
graph: path
method: {integrator: explicit}
stop: {rounds: 5}
network: {wait: 8}
)yaml",
                                       "wide.yaml", {});
  // At the last, one frame takes longer than network.wait.
  for (const double bandwidth : {125e3, 2e3}) {
    const auto run = testing::observe_run(scenario, {.bandwidth = bandwidth});
    ASSERT_EQ(run.record.ending.status, Status::finished) << run.record.ending.reason;
    EXPECT_LT(run.seconds, 1.1 * static_cast<double>(run.record.links[0].bytes) / bandwidth) << bandwidth;
    EXPECT_EQ(resent_in(run.record), 0);
  }
}

TEST(Slowness, CrowdedProcessorsBringNoCopiesAndFewAsks) {
  const auto scenario = read_scenario(testing::source_path("examples/cournot-scaled.yaml"),
                                      {{"n=20", "method.integrator=explicit", "stop.rounds=100"}});
  SimulationOptions options{.report_period = 2};
  options.step_time = [](std::size_t player, std::uint64_t round) {
    return Random(1000 * round + player).uniform(0, 0.8);
  };
  std::array<double, 2> frames{};
  options.eavesdrop = [&](auto, auto, const Frame& frame) {
    ++frames.at(frame.kind == Frame::Kind::data ? 0 : 1);
  };
  const auto run = testing::observe_run(scenario, options);
  EXPECT_EQ(resent_in(run.record), 0);
  EXPECT_LT(frames[1], 0.15 * frames[0]);
  EXPECT_EQ(run.link_events, 0);
}

TEST(Slowness, APlayerThatOftenComputesForSecondsIsReportedOnce) {
  const auto scenario = testing::trio({"method.integrator=explicit", "stop.rounds=400"});
  SimulationOptions options{.report_period = 1};
  options.step_time = [](std::size_t player, std::uint64_t round) {
    return player == 1 && round % 20 == 0 ? 8 : 0;
  };
  const auto run = testing::observe_run(scenario, options);
  EXPECT_EQ(run.record.ending.status, Status::finished) << run.record.ending.reason;
  EXPECT_EQ(resent_in(run.record), 0);
  // Down and up, at each of its two neighbours.
  EXPECT_EQ(run.link_events, 4);
  EXPECT_LT(run.seconds, 20 * 8 + 2);
}

}  // namespace
}  // namespace nashmesh
