#include <gmock/gmock.h>

#include <cmath>

#include "base/random.h"
#include "base/vectors.h"
#include "methods/table.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

const std::string forward = "method: {integrator: explicit}\n";

const std::string three_in_line = R"(
players:
  - {name: p, variables: {a: {min: 0, max: 1, start: 2}}, cost: a^2 + a*c}
  - {name: q, variables: {b: {start: -1}}, cost: (b - a)^2}
  - {name: r, variables: {c: {min: -1, start: 0.5}}, cost: c^2/2 - a*c + 3*c}
shared: [a + 2*b - c <= -0.5]
graph: {edges: [[p, q, 0.5], [q, r, 2]]}
method:
  integrator: explicit
  step: 0.05
  schedule: {delta: 0.3/(1 + t), epsilon: 1 + t, gamma: 0.1, sigma: 2 + t, w: 3}
)";

/// That game's law written out, for steps of the given lengths. y[i] is player i's estimate.
Numbers euler_by_hand(const Numbers& steps, bool full) {
  std::vector<Numbers> y{{2, 0, 0}, {0, -1, 0}, {0, 0, 0.5}};
  double t = 0;
  for (const double h : steps) {
    if (full) y.assign(3, {y[0][0], y[1][1], y[2][2]});
    const auto price = [&](int i) {
      return 2 * (1 + t) * std::max(0.0, y[i][0] + 2 * y[i][1] - y[i][2] + 0.5);
    };
    const Numbers force{2 * y[0][0] + y[0][2] + price(0), 2 * (y[1][1] - y[1][0]) + 2 * price(1),
                        y[2][2] - y[2][0] + 3 - price(2)};
    const Numbers lower{0, -infinity, -1}, upper{1, infinity, infinity};
    auto next = y;
    for (int j = 0; j < 3; ++j) {
      next[0][j] -= h * 3 * 0.5 * (y[0][j] - y[1][j]);
      next[1][j] -= h * 3 * (0.5 * (y[1][j] - y[0][j]) + 2 * (y[1][j] - y[2][j]));
      next[2][j] -= h * 3 * 2 * (y[2][j] - y[1][j]);
      const double x = y[j][j];
      next[j][j] =
          x + h * (2 + t) * (std::clamp(x - 0.1 * (force[j] + 0.3 / (1 + t) * x), lower[j], upper[j]) - x);
    }
    y = next;
    t += h;
  }
  return {y[0][0], y[1][1], y[2][2]};
}

TEST(Explicit, TakesOneEulerStepPerRound) {
  for (const std::size_t rounds : {0, 1, 2, 40}) {
    Players run(three_in_line, {"stop.rounds=" + std::to_string(std::max<std::size_t>(rounds, 1))});
    if (rounds > 0) {
      EXPECT_EQ(run.play().status, Status::finished);
    }
    EXPECT_EQ(run.rounds(), rounds);
    EXPECT_LE(largest_gap(run.x(), euler_by_hand(Numbers(rounds, 0.05), false)), 1e-14);
  }
}

TEST(Explicit, TakesOneStepPerSweepUnderTheFullLaw) {
  Players run(three_in_line, {"stop.rounds=41", "method.law=full"});
  run.play();
  EXPECT_EQ(run.rounds(), 41);
  EXPECT_LE(largest_gap(run.x(), euler_by_hand(Numbers(20, 0.05), true)), 1e-14);
}

TEST(Explicit, LandsOnTheStopTime) {
  Players run(three_in_line, {"stop.time=0.12"});
  EXPECT_EQ(run.play().status, Status::finished);
  EXPECT_EQ(run.player(0).sample().t, 0.12);
  EXPECT_LE(largest_gap(run.x(), euler_by_hand({0.05, 0.05, 0.02}, false)), 1e-14);
}

TEST(Explicit, RefusesOrEndsOnAnUnstableStep) {
  const auto objection = [](const std::string& change) {
    const Scenario scenario = parse_scenario(three_in_line, "game.yaml", {{change}});
    return objection_to(scenario.game, scenario.settings).value_or(Objection{}).key;
  };
  EXPECT_EQ(objection("method.step=0.13"), "");
  EXPECT_EQ(objection("method.step=0.14"), "method.step");
  EXPECT_EQ(objection("method.schedule.sigma=21"), "method.step");
  Scenario negative = parse_scenario(three_in_line);
  negative.settings.method.schedule.delta = {{{Operation::sum, 0, 0, -1}}};
  EXPECT_EQ(objection_to(negative.game, negative.settings).value_or(Objection{}).key,
            "method.schedule.delta");
  const Ending later = Players(three_in_line, {"stop.time=30", "method.schedule.epsilon=1"}).play();
  EXPECT_EQ(later.status, Status::failed);
  EXPECT_THAT(later.reason, testing::HasSubstr("step 0.05 is unstable at t = 18.05"));
}

TEST(Explicit, NamesAVariableThatBlowsUp) {
  const Ending ending = Players(three_in_line, {"method.schedule.gamma=50"}).play();
  EXPECT_EQ(ending.status, Status::diverged);
  EXPECT_THAT(ending.reason, testing::HasSubstr("grew without bound"));
}

void expect_rough_answer(const std::string& scenario, const Numbers& answer, double tolerance,
                         int rounds = 30'000) {
  Players run(scenario, {"stop.rounds=" + std::to_string(rounds)});
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::finished) << ending.reason;
  EXPECT_LE(largest_gap(run.x(), answer), tolerance) << scenario;
}

TEST(Explicit, ChoosesAStableSchedule) {
  expect_rough_answer(games::five_capped + forward, games::five_capped_answer, 1e-3);
  expect_rough_answer(games::five_capped + "method: {integrator: explicit, step: 0.01, schedule: {w: 10}}\n",
                      games::five_capped_answer, 1e-3);
  expect_rough_answer(games::circling(forward), {0.5, -0.25}, 2e-2, 100'000);
  expect_rough_answer(games::pair("start: 3", "50*(u + v - 2)^2", "", "50*(u + v - 2)^2",
                                  "method: {integrator: explicit, law: unconstrained}"),
                      {1, 1}, 1e-2);
}

TEST(Explicit, StartsWhereACostIsUndefined) {
  expect_rough_answer(games::pair("min: 0", "u - 4*u/(u + v)", "min: 0", "v - 4*v/(u + v)", forward), {1, 1},
                      1e-2);
  expect_rough_answer(games::pair("min: 0", "u - 2*log(u)", "min: 1", "(v - 2)^2 + v*log(u/2)", forward),
                      {2, 2}, 2e-2);
}

TEST(Explicit, MeetsAToleranceInACommonRoundOrSaysItDidNot) {
  Players run(games::five_capped + forward, {"stop.tolerance=1e-4"});
  const Ending ending = run.play();
  EXPECT_EQ(ending.status, Status::converged);
  double largest = 0;
  for (std::size_t player = 0; player < 5; ++player) {
    const Sample sample = run.player(player).sample();
    largest = std::max({largest, sample.residual, sample.disagreement});
  }
  EXPECT_EQ(largest, ending.value);
  EXPECT_LE(largest, 1e-4);
  EXPECT_EQ(Players(games::five_capped + forward, {"stop.tolerance=1e-4", "stop.rounds=50"}).play().status,
            Status::limit);
}

TEST(Explicit, RunsFreeOnStaleMessages) {
  Scenario scenario = parse_scenario(games::five_capped + forward + "stop: {rounds: 20000}");
  scenario.settings.method.free_running = true;
  EXPECT_FALSE(objection_to(scenario.game, scenario.settings));
  Players run(scenario);
  run.loses = [random = Random(1)](auto, auto) mutable { return random.chance(0.2); };
  EXPECT_EQ(run.play().status, Status::finished);
  EXPECT_LE(largest_gap(run.x(), games::five_capped_answer), 1e-3);
}

}  // namespace
}  // namespace nashmesh
