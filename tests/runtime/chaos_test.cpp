// Seeded runs with crashes, loss, repetition, reordering and partitions must give the undisturbed run's bits.
// NASHMESH_CHAOS_RUNS sets how many, and NASHMESH_CHAOS_SEED the first seed.
#include <gmock/gmock.h>

#include <cstdlib>

#include "base/random.h"
#include "simulator/simulation.h"
#include "tests/runtime/games.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

std::uint64_t chaos_setting(const char* name, std::uint64_t fallback) {
  const char* text = std::getenv(name);
  return text == nullptr ? fallback : std::strtoull(text, nullptr, 10);
}

struct Observed {
  Record record;
  std::vector<std::pair<std::uint64_t, std::vector<double>>> trajectory;
  double seconds = 0;
};

Observed observe_run(const Scenario& scenario, SimulationOptions options = {}) {
  Observed observed;
  options.observe = [&](Coordinator& coordinator, double now) {
    if (now > 3600) throw std::runtime_error("the run hangs");
    observed.seconds = now;
    for (const Sample& sample : coordinator.effects().samples) {
      if (!observed.trajectory.empty() && observed.trajectory.back().first == sample.round) continue;
      observed.trajectory.emplace_back(sample.round, sample.x);
    }
  };
  observed.record = simulate(scenario, options);
  return observed;
}

Scenario chaos_game(std::uint64_t seed) {
  constexpr std::array files = {"five-players", "robots", "unconstrained", "matrix-game", "river-basin"};
  constexpr std::array graphs = {"ring", "path", "star", "complete"};
  const std::string file = files.at(seed / 2 % files.size());
  std::vector<std::string> overrides;
  if (file != "robots") overrides.push_back(std::string("graph=") + graphs.at(seed / 10 % graphs.size()));
  if (seed % 2 == 1) overrides.insert(overrides.end(), {"method.integrator=explicit", "stop.rounds=700"});
  return read_scenario(testing::source_path("examples/" + file + ".yaml"), {overrides});
}

void disturb_network(Scenario& scenario, Random& random) {
  Network& network = scenario.settings.network;
  network.seed = random.next();
  network.loss = random.chance(0.8) ? random.uniform(0, 0.3) : 0;
  network.repeat = random.uniform(0, 0.3);
  network.jitter = random.uniform(0, 0.002);
}

/// Spreads partitions and crashes over a run that would take `span` seconds without them.
SimulationOptions disturb_processes(Scenario& scenario, Random& random, double span) {
  const std::size_t players = scenario.game.players.size();
  for (std::uint64_t count = random.below(3); count > 0; --count) {
    const std::uint64_t side = random.next();
    const double from = random.uniform(0, span), until = from + random.uniform(0, 8);
    for (const auto& [a, b, weight] : scenario.game.graph.edges()) {
      if ((side >> a & 1) != (side >> b & 1))
        scenario.settings.network.outages.push_back({a, b, from, until});
    }
  }
  SimulationOptions options{.checkpoint_interval = 2 + random.below(40),
                            .report_loss = random.uniform(0, 0.3)};
  double from = 0;
  for (std::uint64_t count = 1 + random.below(6); count > 0; --count) {
    const double at = from + random.uniform(0, span / 3),
                 downtime = random.uniform(0, random.chance(0.3) ? 6 : 0.01);
    // One process, or several at once, or all of them.
    const double share = random.chance(0.6) ? 0 : random.uniform(0.3, 2);
    const std::size_t chosen = random.below(players + 1);
    for (std::size_t victim = 0; victim <= players; ++victim) {
      if (victim != chosen && !random.chance(share)) continue;
      options.crashes.push_back({victim < players ? std::optional(victim) : std::nullopt, at,
                                 downtime * random.uniform(0.5, 1), random.chance(0.3)});
    }
    from = at + (random.chance(0.7) ? downtime : 0);
  }
  return options;
}

TEST(Chaos, NoFaultChangesTheAnswerOrTheTrajectory) {
  const std::uint64_t first = chaos_setting("NASHMESH_CHAOS_SEED", 0),
                      runs = chaos_setting("NASHMESH_CHAOS_RUNS", 40);
  std::uint64_t restarts = 0;
  for (std::uint64_t seed = first; seed < first + runs; ++seed) {
    SCOPED_TRACE("NASHMESH_CHAOS_SEED=" + std::to_string(seed));
    Random random(seed);
    Scenario scenario = chaos_game(seed);
    const Observed calm = observe_run(scenario);
    ASSERT_TRUE(has_answer(calm.record.ending.status)) << calm.record.ending.reason;
    disturb_network(scenario, random);
    const SimulationOptions options = disturb_processes(scenario, random, observe_run(scenario).seconds);
    Observed stormy;
    ASSERT_NO_THROW(stormy = observe_run(scenario, options));
    ASSERT_EQ(stormy.record.ending.status, calm.record.ending.status) << stormy.record.ending.reason;
    ASSERT_EQ(stormy.record.last.x, calm.record.last.x);
    ASSERT_EQ(stormy.trajectory, calm.trajectory);
    for (const auto& player : stormy.record.players) restarts += player.restarts;
  }
  RecordProperty("restarts", std::to_string(restarts));
  EXPECT_GE(restarts, runs - 1);
}

TEST(Chaos, APlayerThatNeverReturnsIsNamedAndTheOthersStateIsKept) {
  const auto scenario = testing::trio({"method.integrator=explicit", "stop.rounds=5000", "network.wait=7"});
  const Observed run = observe_run(scenario, {.crashes = {{2, 0.3, 1e9}}});
  EXPECT_EQ(run.record.ending.status, Status::failed);
  EXPECT_THAT(run.record.ending.reason, ::testing::StartsWith("cleo"));
  EXPECT_NEAR(run.seconds, 7.8, 0.6);
  EXPECT_TRUE(run.record.players[0].reported);
  EXPECT_FALSE(run.record.players[2].reported);
  EXPECT_THAT(run.record.last.x, ::testing::Each(::testing::DoubleNear(1, 0.2)));
}

TEST(Chaos, TheAgentsFinishWithoutTheCoordinator) {
  const auto scenario = testing::trio({"method.integrator=explicit", "stop.rounds=5000"});
  std::uint64_t last_round_sent = 0, sent_when_back = 0;
  SimulationOptions options{.crashes = {{std::nullopt, 0.01, 30}}};
  options.eavesdrop = [&](auto, auto, const Frame& frame) { last_round_sent = frame.round; };
  options.observe = [&](Coordinator&, double now) {
    if (now > 30 && sent_when_back == 0) sent_when_back = last_round_sent;
  };
  EXPECT_EQ(simulate(scenario, options).last.x, simulate(scenario).last.x);
  EXPECT_EQ(sent_when_back, 4999);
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

TEST(Results, GiveTheSamePriceWhicheverWayAConstraintIsWritten) {
  for (const std::string row : {"a + b + c <= 3", "-a - b - c >= -3"}) {
    const Record record = simulate(testing::trio({"shared=[" + row + "]"}));
    ASSERT_EQ(record.constraints.size(), 1);
    EXPECT_NEAR(record.constraints[0].multiplier, 2, 1e-5) << row;
    EXPECT_NEAR(record.players[1].standing.cost, 1, 1e-5);
  }
}

}  // namespace
}  // namespace nashmesh
