#include <gmock/gmock.h>

#include "base/error.h"
#include "base/random.h"
#include "base/vectors.h"

#include "tests/methods/lock_step.h"
#include "tests/methods/planted_games.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

struct Kind {
  std::string scenario;
  LockStep::Options options;
};

std::vector<Kind> runs_of_each_kind() {
  const std::string curved =
      games::pair("min: 0", "u - 2*log(u)", "min: 0", "v - log(v)", "shared: [u + v <= 1.5]");
  const std::string pair_without_a_point =
      games::pair("max: 1", "u^2", "max: 1", "v^2", "shared: [u + v >= 3]");
  return {
      {games::five_capped},
      {pair_without_a_point},
      {games::five_capped + "method: {schedule: {delta: 1/(1 + t)}}\nstop: {rounds: 200, tolerance: 1e-3}"},
      {curved},
      {curved, {.gradient_only = true}},
      {games::market(70, "star"), {.checked = true}},
      {dynamic_game(1).scenario},
      {kinked_game(1).scenario}};
}

TEST(State, GoesOnWithTheSameBitsAfterALoadOrASampleInEveryRound) {
  for (const auto& [scenario, options] : runs_of_each_kind()) {
    LockStep calm(parse_scenario(scenario), options), disturbed(parse_scenario(scenario), options);
    while (!calm.ending()) {
      disturbed.reload();
      disturbed.player(0).sample();
      disturbed.player(0).standing();
      calm.play_round();
      disturbed.play_round();
      ASSERT_EQ(calm.x(), disturbed.x()) << scenario << calm.rounds();
      ASSERT_TRUE(calm.player(0).save() == disturbed.player(0).save()) << scenario << calm.rounds();
    }
    disturbed.reload();
    EXPECT_EQ(calm.play().reason, disturbed.play().reason);
  }
}

TEST(State, RefusesBytesThatAreNotItsOwn) {
  LockStep run(games::five_capped), other_game(games::five),
      other_stop(games::five_capped, {"stop.rounds=9"});
  run.play_round();
  Integrator& player = run.player(0);
  const std::string bytes = player.save();
  EXPECT_THROW(player.load(run.player(1).save()), InputError);
  EXPECT_THROW(player.load(other_game.player(0).save()), InputError);
  EXPECT_THROW(player.load(other_stop.player(0).save()), InputError);
  for (std::size_t place = 0; place < bytes.size(); place += 7) {
    std::string changed = bytes;
    changed[place] = static_cast<char>(changed[place] ^ 1);
    EXPECT_THROW(player.load(changed), InputError);
    EXPECT_THROW(player.load(bytes.substr(0, place)), InputError);
  }
  EXPECT_TRUE(player.save() == bytes);
}

/// The player that hears from the other in the first round.
std::size_t hub_of(const LockStep& run) { return run.part(0).route.shares_to ? 1 : 0; }

TEST(State, EndsOnAMessageThatCannotBeRead) {
  LockStep run(games::circling());
  Integrator& hub = run.player(hub_of(run));
  const Numbers garbled{1e9, 0};
  EXPECT_FALSE(hub.fits(0, {}));
  hub.advance(std::vector<std::span<const double>>{garbled});
  EXPECT_EQ(hub.ending().value_or(Ending{}).cause, Cause::disagreement);
}

TEST(State, SurvivesMessagesOfNonsense) {
  const Numbers nonsense{0, 1, -1, 0.3, 1e-300, 1e99, -1e99, 1e308, infinity, not_known};
  const std::string scenario =
      games::pair("min: 0", "u*(u + v) - log(u)", "", "v*(v - u)", "shared: [u + v <= 1]");
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    LockStep run(scenario, {"stop.rounds=100"});
    Random random(seed);
    while (!run.ending()) {
      std::array<Numbers, 2> messages;
      for (const std::size_t from : {0, 1}) {
        run.player(from).write(0, messages[from]);
        for (double& number : messages[from])
          number = random.chance(0.005) ? nonsense[random.below(1 + seed % nonsense.size())] : number;
      }
      for (const std::size_t to : {0, 1})
        run.player(to).advance(std::vector<std::span<const double>>{messages[1 - to]});
    }
    EXPECT_LE(run.rounds(), 100);
    EXPECT_FALSE(run.player(0).standing().gain_bound < 0);
  }
}

TEST(TakeOver, SolvesASlightlyChangedGameInAFewSweeps) {
  for (const int firms : {5, 70}) {
    const std::string text = games::market(firms, "star");
    LockStep first(parse_scenario(text), {.checked = true});
    LockStep next(parse_scenario(text, "game.yaml", {{"cap=12.1"}}), {.checked = true});
    first.play();
    next.take_over(first);
    EXPECT_EQ(next.play().status, Status::converged);
    EXPECT_LE(largest_gap(next.x(), Numbers(firms, 12.1)), 1e-6);
    EXPECT_LE(next.sweeps(), 3);
  }
}

// The old answer is an equilibrium of the new game too.
TEST(TakeOver, StillFindsTheLeastNorm) {
  LockStep first(games::five_capped), next(games::five + "shared: [a + b + c + d + e <= -0.5]");
  first.play();
  next.take_over(first);
  EXPECT_EQ(next.play().status, Status::converged);
  EXPECT_LE(largest_gap(next.x(), Numbers(5, -0.1)), 1e-6);
}

}  // namespace
}  // namespace nashmesh
