#include <gmock/gmock.h>

#include "base/error.h"
#include "base/random.h"
#include "base/vectors.h"
#include "tests/methods/games.h"
#include "tests/methods/lock_step.h"

namespace nashmesh {
namespace {

std::vector<std::string> runs_of_each_kind() {
  const std::string brief = "\nstop: {rounds: 400, tolerance: 1e-3}\n";
  const auto curved = [](const std::string& rest) {
    return games::pair("min: 0", "u - 2*log(u)", "min: 0", "v - log(v)", "shared: [u + v <= 1.5]\n" + rest);
  };
  return {games::five_capped,
          curved(""),
          games::five_capped + "method: {schedule: {delta: 1/(1 + t)}}" + brief,
          games::five_capped + "method: {integrator: explicit, law: full}" + brief,
          games::circling("method: {integrator: explicit}" + brief),
          curved("method: {integrator: explicit}" + brief)};
}

TEST(State, GoesOnWithTheSameBitsAfterALoadOrASampleInEveryRound) {
  for (const std::string& scenario : runs_of_each_kind()) {
    LockStep calm(scenario), disturbed(scenario);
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

TEST(State, SurvivesMessagesOfNonsense) {
  const Numbers nonsense{0, 1, -1, 0.3, 1e-300, 1e99, -1e99, 1e308, infinity, not_known};
  for (const std::string& scenario : runs_of_each_kind()) {
    for (std::size_t kinds = 1; kinds <= nonsense.size(); ++kinds) {
      LockStep run(scenario, {"stop.rounds=200"});
      Integrator& player = run.player(0);
      Random random(kinds);
      std::vector<Numbers> inbox(run.game().graph.neighbours(0).size());
      while (!player.ending()) {
        for (std::size_t link = 0; link < inbox.size(); ++link) {
          inbox[link].clear();
          while (!player.fits(link, inbox[link])) inbox[link].push_back(0);
          for (double& number : inbox[link]) number = nonsense[random.below(kinds)];
        }
        player.advance(std::vector<std::span<const double>>(inbox.begin(), inbox.end()));
      }
      EXPECT_LE(player.sample().round, 200);
      EXPECT_FALSE(player.standing().gain_bound < 0);
    }
  }
}

}  // namespace
}  // namespace nashmesh
