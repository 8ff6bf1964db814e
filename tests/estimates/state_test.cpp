// What every method that works on estimates must withstand.
#include <gmock/gmock.h>

#include <cmath>

#include "base/random.h"
#include "base/vectors.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

std::vector<const char*> methods_on_estimates() {
  std::vector<const char*> names;
  for (const MethodRow& row : method_table()) {
    if (!row.on_parts && !row.brought) names.push_back(row.name);
  }
  return names;
}

class EstimateMethod : public testing::TestWithParam<const char*> {
 protected:
  static Scenario read(const std::string& text, std::vector<std::string> overrides = {}) {
    overrides.push_back(std::string("method.integrator=") + GetParam());
    return parse_scenario(text, "game.yaml", {overrides});
  }

  /// Those that the method takes.
  static std::vector<Scenario> runs_of_each_kind() {
    const std::string logarithms =
        games::pair("min: 0", "u - 2*log(u)", "min: 0", "v - log(v)", "shared: [u + v <= 1.5]");
    const std::string kinks =
        games::pair("", "(u - 6)^2 + abs(u)", "", "(v - 8)^2", "shared: [u^2 + v^4 <= 25]");
    const std::string brief = "stop={rounds: 200, tolerance: 1e-3}";
    std::vector<Scenario> runs;
    for (const std::string& text : {games::five_capped, games::circling(""), logarithms, kinks})
      runs.push_back(read(text, {brief}));
    runs.push_back(read(games::three_firms, {brief, "method.law=full"}));
    runs.push_back(read(games::three_firms, {brief, "graph={kind: ring, directed: true, chance: 0.5}"}));
    std::erase_if(runs, [](const Scenario& run) { return objection_to(run.game, run.settings).has_value(); });
    return runs;
  }
};

TEST_P(EstimateMethod, GoesOnWithTheSameBitsAfterALoadOrASampleInEveryRound) {
  for (const Scenario& scenario : runs_of_each_kind()) {
    SCOPED_TRACE(scenario.text);
    Players calm(scenario), disturbed(scenario);
    while (!calm.ending()) {
      for (std::size_t index = 0; index < scenario.game.players.size(); ++index)
        disturbed.restore(index, disturbed.player(index).save());
      disturbed.player(0).sample();
      disturbed.player(0).standing();
      calm.play_round();
      disturbed.play_round();
      ASSERT_EQ(calm.x(), disturbed.x()) << calm.rounds();
      ASSERT_TRUE(calm.player(0).save() == disturbed.player(0).save()) << calm.rounds();
    }
    EXPECT_EQ(calm.play().reason, disturbed.play().reason);
  }
}

TEST_P(EstimateMethod, SurvivesMessagesOfNonsense) {
  const Numbers nonsense{0, 1, -1, 0.3, 1e-300, 1e99, -1e99, 1e308, infinity, not_known};
  for (const Scenario& scenario : runs_of_each_kind()) {
    for (std::size_t kinds = 1; kinds <= nonsense.size(); ++kinds) {
      Players run(scenario);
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

TEST_P(EstimateMethod, NamesThePlayerWhoseCostIsNowhereDefined) {
  const Ending ending = Players(read(games::pair("", "u^2", "min: 0, max: 4", "v*log(v - 9)"))).play();
  EXPECT_EQ(ending.status, Status::failed);
  EXPECT_EQ(ending.cause, Cause::undefined_cost);
  EXPECT_THAT(ending.reason, testing::HasSubstr("'bob'"));
}

TEST_P(EstimateMethod, DoesNotCallARunFrozenAtAPoleConverged) {
  for (const std::string rounds : {"20", "3000"}) {
    Players run(read(games::pair("min: 0, start: 1e-60", "u*log(u) - 3*u", "", "v^2"),
                     {"stop.tolerance=1e-3", "stop.rounds=" + rounds}));
    const Status status = run.play().status;
    const bool right = std::abs(run.x()[0] - std::exp(2)) < 0.1;
    EXPECT_TRUE(status == Status::limit || (status == Status::converged && right)) << run.x()[0];
  }
}

TEST_P(EstimateMethod, DoesNotCallAConstraintMetAtItsPole) {
  for (const std::string start : {"0", "1e-30"}) {
    Players run(read(games::pair("", "(u - 5)^2", "min: 0, start: " + start, "v^2", "shared: [u^2/v <= 1]"),
                     {"stop.tolerance=1e-3", "stop.rounds=2000"}));
    const bool converged = run.play().status == Status::converged;
    EXPECT_TRUE(!converged || run.x()[0] * run.x()[0] <= 1.01 * run.x()[1]) << start;
  }
}

INSTANTIATE_TEST_SUITE_P(Each, EstimateMethod, testing::ValuesIn(methods_on_estimates()));

}  // namespace
}  // namespace nashmesh
