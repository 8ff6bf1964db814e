// What shifted, forward-backward and proximal-point must all do.
#include <gmock/gmock.h>

#include <cmath>

#include "base/vectors.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

class MultiplierMethod : public testing::TestWithParam<const char*> {
 protected:
  static Scenario read(const std::string& text) {
    return parse_scenario(text, "game.yaml", {{std::string("method.integrator=") + GetParam()}});
  }

  /// `multipliers` are those of the game's first constraints.
  static void expect_solution(const std::string& text, const Numbers& answer,
                              const Numbers& multipliers = {}) {
    Players run(read(text));
    EXPECT_FALSE(objection_to(run.game(), read(text).settings));
    const Ending ending = run.play();
    EXPECT_EQ(ending.status, Status::converged) << ending.reason;
    EXPECT_LE(largest_gap(run.x(), answer), 1e-6 * std::max(1.0, largest_entry(answer))) << text;
    for (std::size_t k = 0; k < multipliers.size(); ++k)
      EXPECT_NEAR(run.player(0).multipliers()[k], multipliers[k], 1e-4) << text;
  }
};

TEST_P(MultiplierMethod, FindsTheVariationalEquilibriumAndItsMultiplier) {
  expect_solution(games::three_firms, games::three_firms_answer, {games::three_firms_multiplier});
  expect_solution(games::pair("", "(u - 1)^2", "", "(v - 2)^2", "shared: [u + v == 5]"), {2, 3}, {-2});
}

TEST_P(MultiplierMethod, TakesCurvedSharedConstraints) {
  expect_solution(games::pair("", "(u - 6)^2", "", "(v - 8)^2", "shared: ['norm([u, v]) <= 5']"), {3, 4},
                  {10});
  expect_solution(games::pair("", "(u - 1)^2", "", "(v - 1)^2", "shared: [exp(u) + exp(v) <= 2]"), {0, 0},
                  {2});
}

TEST_P(MultiplierMethod, TakesACurveThatIsFlatAtTheStart) {
  expect_solution(games::pair("", "(u + 10)^2", "", "(v - 10)^2", "shared: [(u - v)^2 <= 16]"), {-2, 2}, {2});
}

TEST_P(MultiplierMethod, StartsWhereACurveIsUndefined) {
  expect_solution(games::pair("min: 0", "u^2", "min: 0", "v^2", "shared: [log(u) + log(v) >= 0]"), {1, 1},
                  {2});
}

TEST_P(MultiplierMethod, RestsOnAKinkAndInsideOwnConstraints) {
  expect_solution(games::pair("", "(u - v)^2 + 5*abs(u - 1)", "", "(v - 4)^2 + max(0, 2*v)"), {1, 3});
  expect_solution(R"(
players:
  - {name: ann, variables: [a, b], cost: (a - c)^2 + b^2, constraints: [a^2 + (b - 1)^2 <= 2, a^2 + (b + 1)^2 <= 2]}
  - {name: bob, variables: [c], cost: (c - 3)^2}
)",
                  {1, 0, 3});
}

TEST_P(MultiplierMethod, EndsAForcedRunAtWhichAPlayerCanGain) {
  Scenario scenario = read(games::pair("min: -1, max: 3, start: -1", "-u^2", "", "(v - 1)^2"));
  scenario.game.assumed = true;
  const Ending ending = Players(scenario).play();
  EXPECT_EQ(ending.cause, Cause::better_reply);
  EXPECT_NEAR(ending.value, 8, 1e-6);
  EXPECT_THAT(ending.reason, testing::HasSubstr("'ann'"));
}

TEST_P(MultiplierMethod, ClaimsNeitherABoundNorLeastNormForAForcedRun) {
  Scenario scenario = read(games::pair("min: -1, max: 3, start: 1", "-u^2", "", "(v - 1)^2"));
  scenario.game.assumed = true;
  Players run(scenario);
  EXPECT_THAT(run.play().reason, testing::HasSubstr("least norm is not claimed"));
  EXPECT_TRUE(std::isnan(run.player(0).standing().gain_bound));
}

INSTANTIATE_TEST_SUITE_P(Each, MultiplierMethod,
                         testing::Values("shifted", "forward-backward", "proximal-point"));

}  // namespace
}  // namespace nashmesh
