// Seeded runs with crashes, power cuts, loss, repetition, reordering, partitions, slow links and slow
// processors must give the undisturbed run's bits.
// NASHMESH_CHAOS_RUNS sets how many, and NASHMESH_CHAOS_SEED the first seed.
#include <gmock/gmock.h>

#include <map>

#include "base/random.h"
#include "methods/table.h"
#include "simulator/simulation.h"
#include "tests/runtime/games.h"
#include "tests/runtime/observed.h"
#include "tests/runtime/storms.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using testing::chaos_setting;
using testing::disturb_machines;
using testing::disturb_processes;
using testing::observe_run;
using testing::Observed;
using testing::Shape;

struct ChaosGame {
  Scenario scenario;
  Observed calm;
};

struct ChaosFile {
  std::string name;
  std::vector<std::string> overrides;
};

ChaosFile any_file(const MethodRow& method, Shape shape, Random& random) {
  // So many players make a deep tree. They are slow to run, and so rare.
  if (method.relays && shape != Shape::complete && random.chance(0.01)) return {"cournot-scaled", {"n=65"}};
  static const std::vector<ChaosFile> plain = {
      {"five-players"}, {"robots"}, {"unconstrained"}, {"matrix-game"}, {"river-basin"}};
  // With dynamics, kinks and curved constraints a player's state holds those of its local solver.
  static const std::vector<ChaosFile> hard = {
      {"platoon", {"n=3", "T=3"}}, {"demand-charge"}, {"radio-range"}};
  const auto& files = random.chance(0.1) ? hard : plain;
  return files.at(random.below(files.size()));
}

/// A game, a method and a graph that go together. Each is read and solved once, however many runs use it.
const ChaosGame& chaos_game(const MethodRow& method, Random& random) {
  static std::map<std::tuple<std::string, std::string, Shape, int>, std::optional<ChaosGame>> games;
  for (int tries = 0; tries < 1000; ++tries) {
    const Shape shape = testing::any_shape(random);
    const auto [file, overrides] = any_file(method, shape, random);
    // Most runs are short, to be many. The others outlast the window of a replay.
    const int rounds = method.relays ? 0 : random.chance(0.1) ? 200 : 30;
    const auto [place, is_new] = games.try_emplace({method.name, file, shape, rounds});
    std::optional<ChaosGame>& game = place->second;
    if (is_new) {
      Scenario scenario = read_scenario(testing::source_path("examples/" + file + ".yaml"), {overrides});
      scenario.game.graph = shaped(shape, static_cast<std::uint32_t>(scenario.game.players.size()));
      scenario.settings.method.integrator = method.name;
      if (rounds > 0) scenario.settings.stop = {.rounds = rounds};
      if (!objection_to(scenario.game, scenario.settings)) game = {scenario, observe_run(scenario)};
    }
    if (game) return *game;
  }
  throw std::runtime_error("the method runs none of the games");
}

TEST(Chaos, NoFaultChangesTheAnswerOrTheTrajectory) {
  const std::uint64_t first = chaos_setting("NASHMESH_CHAOS_SEED", 0),
                      runs = chaos_setting("NASHMESH_CHAOS_RUNS", 500);
  std::uint64_t restarts = 0;
  std::vector<const MethodRow*> methods;
  for (const MethodRow& row : method_table()) {
    if (!row.brought) methods.push_back(&row);
  }
  for (std::uint64_t seed = first; seed < first + runs; ++seed) {
    SCOPED_TRACE("NASHMESH_CHAOS_SEED=" + std::to_string(seed));
    Random random(seed);
    const auto& [game, calm] = chaos_game(*methods[seed % methods.size()], random);
    SCOPED_TRACE(game.game.name + " with " + game.settings.method.integrator);
    ASSERT_TRUE(has_answer(calm.record.ending.status)) << calm.record.ending.reason;
    Scenario scenario = game;
    SimulationOptions options;
    const double round_time = disturb_machines(scenario.settings.network, options, random);
    disturb_processes(scenario, options, random, round_time * static_cast<double>(calm.record.last.round));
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
  EXPECT_EQ(run.record.ending.cause, Cause::absent_player);
  EXPECT_NEAR(run.seconds, 7.8, 0.6);
  EXPECT_TRUE(run.record.players[0].reported);
  EXPECT_FALSE(run.record.players[2].reported);
  EXPECT_THAT(run.record.last.x, ::testing::Each(::testing::DoubleNear(1, 0.2)));
}

TEST(Chaos, TheAgentsFinishWithoutTheCoordinator) {
  const auto scenario = testing::trio({"method.integrator=explicit", "stop.rounds=5000"});
  std::uint64_t last_round_sent = 0, sent_when_back = 0;
  SimulationOptions options{.crashes = {{std::nullopt, 0.01, 30}}};
  options.eavesdrop = [&](auto, auto, const Frame& frame) {
    if (frame.kind == Frame::Kind::data) last_round_sent = frame.round;
  };
  options.observe = [&](Coordinator&, double now) {
    if (now > 30 && sent_when_back == 0) sent_when_back = last_round_sent;
  };
  EXPECT_EQ(simulate(scenario, options).last.x, simulate(scenario).last.x);
  EXPECT_EQ(sent_when_back, 4999);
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
