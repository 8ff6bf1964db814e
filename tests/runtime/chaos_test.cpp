// Seeded runs with crashes, power cuts, loss, repetition, reordering, partitions, slow links and slow
// processors must give the undisturbed run's bits.
// NASHMESH_CHAOS_RUNS sets how many, and NASHMESH_CHAOS_SEED the first seed.
#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <map>

#include "base/random.h"
#include "methods/table.h"
#include "simulator/simulation.h"
#include "tests/runtime/games.h"
#include "tests/runtime/observed.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using testing::observe_run;
using testing::Observed;

std::uint64_t chaos_setting(const char* name, std::uint64_t fallback) {
  const char* text = std::getenv(name);
  return text == nullptr ? fallback : std::strtoull(text, nullptr, 10);
}

enum class Shape : std::uint8_t { ring, path, star, complete, one_way_ring, changing_ring, count };

Graph shaped(Shape shape, std::uint32_t players) {
  Phase phase{.directed = shape == Shape::one_way_ring};
  for (std::uint32_t b = 1; b < players; ++b) {
    for (std::uint32_t a = 0; a < b; ++a) {
      if (shape == Shape::complete || a == (shape == Shape::star ? 0 : b - 1)) phase.edges.push_back({a, b});
    }
  }
  const bool closed = shape == Shape::ring || shape >= Shape::one_way_ring;
  if (closed && (players > 2 || phase.directed)) phase.edges.push_back({players - 1, 0});
  return Graph::of(players, {.phases = {phase}, .chance = shape == Shape::changing_ring ? 0.5 : 1});
}

struct ChaosGame {
  Scenario scenario;
  Observed calm;
};

/// A game, a method and a graph that go together. Each is read and solved once, however many runs use it.
const ChaosGame& chaos_game(const MethodRow& method, Random& random) {
  static std::map<std::tuple<std::string, std::string, Shape, int>, std::optional<ChaosGame>> games;
  constexpr std::array files = {"five-players", "robots", "unconstrained", "matrix-game", "river-basin"};
  for (int tries = 0; tries < 1000; ++tries) {
    const std::string file = files.at(random.below(files.size()));
    const auto shape = static_cast<Shape>(random.below(static_cast<std::uint64_t>(Shape::count)));
    // Most runs are short, to be many. The others outlast the window of a replay.
    const int rounds = method.relays ? 0 : random.chance(0.1) ? 200 : 30;
    const auto [place, is_new] = games.try_emplace({method.name, file, shape, rounds});
    std::optional<ChaosGame>& game = place->second;
    if (is_new) {
      Scenario scenario = read_scenario(testing::source_path("examples/" + file + ".yaml"));
      scenario.game.graph = shaped(shape, static_cast<std::uint32_t>(scenario.game.players.size()));
      scenario.settings.method.integrator = method.name;
      if (rounds > 0) scenario.settings.stop = {.rounds = rounds};
      if (!objection_to(scenario.game, scenario.settings)) game = {scenario, observe_run(scenario)};
    }
    if (game) return *game;
  }
  throw std::runtime_error("the method runs none of the games");
}

/// Returns about how long a round then takes.
double disturb_machines(Network& network, SimulationOptions& options, Random& random) {
  network.seed = random.next();
  network.loss = random.chance(0.6) ? random.uniform(0, 0.3) : 0;
  network.repeat = random.chance(0.6) ? random.uniform(0, 0.3) : 0;
  network.jitter = random.chance(0.6) ? random.uniform(0, 0.002) : 0;
  if (random.chance(0.3)) options.bandwidth = std::exp(random.uniform(std::log(2e3), std::log(1e6)));
  const double slowest = random.chance(0.3) ? std::exp(random.uniform(std::log(1e-3), std::log(5))) : 0;
  if (slowest > 0) {
    options.step_time = [slowest, seed = random.next()](std::size_t player, std::uint64_t round) {
      Random draw(seed + 1000 * round + player);
      return draw.chance(0.02) ? draw.uniform(0, slowest) : 0;
    };
  }
  return 2e-4 + network.jitter + 0.05 * network.loss + 100 / options.bandwidth + slowest / 25;
}

/// Spreads partitions and crashes over a run that would take `span` seconds without them.
void disturb_processes(Scenario& scenario, SimulationOptions& options, Random& random, double span) {
  const std::size_t players = scenario.game.players.size();
  for (std::uint64_t count = random.below(3); count > 0; --count) {
    const std::uint64_t side = random.next();
    const double from = random.uniform(0, span), until = from + random.uniform(0, 8);
    for (const auto& [a, b, weight] : scenario.game.graph.edges()) {
      if ((side >> a & 1) != (side >> b & 1))
        scenario.settings.network.outages.push_back({a, b, from, until});
    }
  }
  options.checkpoint_interval = 2 + random.below(30);
  options.report_loss = random.uniform(0, 0.3);
  // Often enough for samples to be acknowledged before a crash, or as seldom as in a real run.
  options.report_period = random.chance(0.25) ? std::clamp(span / 8, 0.01, 2.0) : random.uniform(0.25, 2);
  options.sync_time = random.uniform(0, span / 10);
  double from = 0;
  for (std::uint64_t count = 1 + random.below(6); count > 0; --count) {
    const double at = from + random.uniform(0, span / 3),
                 downtime = random.uniform(0, random.chance(0.3) ? 6 : 0.01);
    // One process, or several at once, or all of them.
    const double share = random.chance(0.6) ? 0 : random.uniform(0.3, 2);
    const std::size_t chosen = random.below(players + 1);
    const bool cuts_power = random.chance(0.5);
    for (std::size_t victim = 0; victim <= players; ++victim) {
      if (victim != chosen && !random.chance(share)) continue;
      options.crashes.push_back({victim < players ? std::optional(victim) : std::nullopt, at,
                                 downtime * random.uniform(0.5, 1), random.chance(0.3), cuts_power});
    }
    from = at + (random.chance(0.7) ? downtime : 0);
  }
}

TEST(Chaos, NoFaultChangesTheAnswerOrTheTrajectory) {
  const std::uint64_t first = chaos_setting("NASHMESH_CHAOS_SEED", 0),
                      runs = chaos_setting("NASHMESH_CHAOS_RUNS", 500);
  std::uint64_t restarts = 0;
  for (std::uint64_t seed = first; seed < first + runs; ++seed) {
    SCOPED_TRACE("NASHMESH_CHAOS_SEED=" + std::to_string(seed));
    Random random(seed);
    const auto& [game, calm] = chaos_game(method_table()[seed % method_table().size()], random);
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
