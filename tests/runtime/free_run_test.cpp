// Players who step by their own clocks, and graphs whose arcs go one way.
#include <gmock/gmock.h>

#include "tests/runtime/games.h"
#include "tests/runtime/observed.h"
#include "tests/runtime/storms.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;

Scenario free_trio() {
  return testing::trio({"method.integrator=explicit", "method.pacing=free", "stop.rounds=12000"});
}

TEST(FreeRun, ThePapersGamesSurviveLosingAFifthOfTheMessages) {
  for (const std::string name : {"five-players", "robots"}) {
    const auto scenario = read_scenario(
        testing::source_path("examples/" + name + ".yaml"),
        {{"method.integrator=explicit", "method.pacing=free", "network.loss=0.2", "stop.rounds=100000"}});
    const Record record = simulate(scenario);
    EXPECT_EQ(record.ending.status, Status::finished) << record.ending.reason;
    const double tolerance = 1e-2 * std::max(1.0, std::ranges::max(scenario.reference));
    EXPECT_THAT(record.last.x, ::testing::Pointwise(::testing::DoubleNear(tolerance), scenario.reference));
  }
}

TEST(FreeRun, TheOthersStepWhileAPlayerIsDownEvenIfTheyRestartToo) {
  SimulationOptions options{.crashes = {{2, 0.1, 1000}, {1, 0.2, 0.01}}};
  auto scenario = free_trio();
  scenario.settings.network.wait = 5;
  std::uint64_t bobs_round = 0;
  options.eavesdrop = [&](std::size_t from, auto, const Frame& frame) {
    if (from == 1) bobs_round = frame.at;
  };
  EXPECT_EQ(simulate(scenario, options).ending.cause, Cause::absent_player);
  EXPECT_GT(bobs_round, 5000);
}

TEST(FreeRun, APlayerThatReturnsIsTakenBack) {
  const Record record = simulate(free_trio(), {.crashes = {{1, 0.1, 2}}});
  EXPECT_EQ(record.ending.status, Status::finished) << record.ending.reason;
  EXPECT_EQ(record.players[1].restarts, 1);
  EXPECT_THAT(record.last.x, Each(DoubleNear(1, 0.05)));
}

TEST(FreeRun, StopsAtItsToleranceButNotWhileAPlayerIsCutOffOrDown) {
  for (const auto& [method, tolerance] : {std::pair("shifted", 1e-6), std::pair("explicit", 5e-2)}) {
    auto scenario = testing::trio({std::string("method.integrator=") + method, "method.pacing=free"});
    scenario.settings.stop.tolerance = tolerance;
    const double calm = testing::observe_run(scenario).seconds;
    // On either side of the fault the players have long come to rest by then.
    const double from = calm / 10, until = 5 * calm;
    auto cut = scenario;
    cut.settings.network.outages = {{1, 2, from, until}};
    for (const auto& run : {testing::observe_run(cut),
                            testing::observe_run(scenario, {.crashes = {{2, from, until - from}}})}) {
      EXPECT_EQ(run.record.ending.status, Status::converged) << method << ": " << run.record.ending.reason;
      EXPECT_GT(run.seconds, until) << method;
      EXPECT_THAT(run.record.last.x, Each(DoubleNear(1, 2 * tolerance))) << method;
    }
  }
}

TEST(FreeRun, NoFaultMakesItStopShortOfItsTolerance) {
  const std::uint64_t first = testing::chaos_setting("NASHMESH_CHAOS_SEED", 0),
                      runs = testing::chaos_setting("NASHMESH_CHAOS_RUNS", 40);
  const auto calm = testing::trio({"method={integrator: shifted, pacing: free, period: 20ms}"});
  for (std::uint64_t seed = first; seed < first + runs; ++seed) {
    SCOPED_TRACE("NASHMESH_CHAOS_SEED=" + std::to_string(seed));
    Random random(seed);
    Scenario scenario = calm;
    scenario.game.graph = testing::shaped(testing::any_shape(random), 3);
    SimulationOptions options;
    testing::disturb_machines(scenario.settings.network, options, random);
    // A player then takes several steps on each piece of news.
    if (random.chance(0.3)) scenario.settings.network.delay = random.uniform(0, 0.1);
    testing::disturb_processes(scenario, options, random, 8);
    Record record;
    ASSERT_NO_THROW(record = testing::observe_run(scenario, options).record);
    ASSERT_EQ(record.ending.status, Status::converged) << record.ending.reason;
    ASSERT_THAT(record.last.x, Each(DoubleNear(1, 2e-6)));
  }
}

TEST(OneWayGraphs, CarryNumbersOnlyAlongTheirArcs) {
  for (const bool runs_free : {false, true}) {
    auto scenario = free_trio();
    scenario.settings.method.free_running = runs_free;
    scenario.game.graph = Graph::of(3, {.phases = {{{{0, 1}, {1, 2}, {2, 0}}, true}}});
    int backwards = 0;
    SimulationOptions options;
    options.eavesdrop = [&](std::size_t from, std::size_t to, const Frame& frame) {
      const bool data = runs_free ? frame.kind == Frame::Kind::data : !frame.values.empty();
      if (data && to != (from + 1) % 3) ++backwards;
    };
    const Record record = simulate(scenario, options);
    EXPECT_EQ(record.ending.status, Status::finished) << record.ending.reason;
    EXPECT_THAT(record.last.x, Each(DoubleNear(1, 0.05)));
    EXPECT_EQ(backwards, 0);
  }
}

}  // namespace
}  // namespace nashmesh
