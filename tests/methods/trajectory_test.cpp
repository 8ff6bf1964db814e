// The implicit integrator on a given schedule.
#include <gmock/gmock.h>

#include <cmath>

#include "base/vectors.h"
#include "tests/methods/lock_step.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

using Velocity = std::function<Numbers(double, const Numbers&)>;

/// Plays a run, and returns how far the lines between its moments stray from a fine midpoint integration.
double largest_stray(LockStep& run, const Velocity& velocity) {
  Numbers exact = run.x(), before = run.x();
  double t = 0, stray = 0;
  while (!run.ending()) {
    run.play_round();
    const double next = run.player(0).sample().t;
    if (next == t) continue;
    const int pieces = 2 + static_cast<int>((next - t) / 1e-3);
    const double h = (next - t) / pieces;
    for (int k = 0; k < pieces; ++k) {
      Numbers middle = exact;
      add_scaled(middle, h / 2, velocity(t + k * h, exact));
      add_scaled(exact, h, velocity(t + (k + 0.5) * h, middle));
      stray = std::max(stray, largest_gap(exact, along(before, run.x(), (k + 1.0) / pieces)));
    }
    t = next;
    before = run.x();
  }
  return stray;
}

TEST(Trajectory, FollowsTheLawFromOutsideTheSetsAndThroughAPenalty) {
  LockStep run(
      games::pair("min: 0, max: 1, start: 3", "(u - 2)^2 + u*v", "min: -1, start: -2", "exp(v) - 3*v - u*v",
                  "shared: [u + v <= 0.5]\nstop: {time: 12}\nmethod: {schedule: {delta: 0.5/(1 + t), "
                  "epsilon: 1 + t, gamma: 0.2/(1 + t), sigma: 1 + t, w: 1e6}}"));
  const Velocity law = [](double t, const Numbers& x) {
    const double u = x[0], v = x[1], s = 1 + t, price = 2 * s * std::max(0.0, u + v - 0.5);
    return Numbers{s * (std::clamp(u - 0.2 / s * (2 * (u - 2) + v + price + 0.5 / s * u), 0.0, 1.0) - u),
                   s * (std::max(v - 0.2 / s * (std::exp(v) - 3 - u + price + 0.5 / s * v), -1.0) - v)};
  };
  EXPECT_LE(largest_stray(run, law), 3e-3);
  EXPECT_EQ(run.play().status, Status::finished);
  EXPECT_EQ(run.player(1).sample().t, 12);
}

const std::string plain_flow = "method: {schedule: {delta: 0, epsilon: 0, gamma: 1, sigma: 1, w: 1e6}}\n";

TEST(Trajectory, KeepsARotationAlive) {
  LockStep run(games::pair("start: 1", "u*v", "", "-u*v", plain_flow + "stop: {time: 20}"));
  EXPECT_LE(largest_stray(run, [](double, const Numbers& x) { return Numbers{-x[1], x[0]}; }), 1e-2);
}

TEST(Trajectory, TakesBackwardEulerStepsOfAGivenLength) {
  LockStep run(games::pair("start: 1", "u^2", "start: 2, min: 0", "5*v", plain_flow),
               {"method.step=0.5", "stop.time=1.25"});
  run.play();
  EXPECT_EQ(run.player(0).moment(), 3);
  // u' = -2u, and v' = -v while its projection rests on the bound.
  EXPECT_LE(largest_gap(run.x(), Numbers{1 / (2 * 2 * 1.5), 2 / (1.5 * 1.5 * 1.25)}), 1e-9);
}

TEST(Trajectory, RunsThePapersStiffSchedule) {
  LockStep run(games::five_capped + R"(
method:
  schedule:
    delta: 0.1*(1 + t)^-0.5
    epsilon: 20*(1 + t)^1.2
    gamma: delta/(126 + delta^2 + 125*epsilon^2)
    sigma: (1 + t)^5
    w: 500 + 500*(1 + t)^9
stop: {time: 1000})");
  EXPECT_EQ(run.play().status, Status::finished);
  EXPECT_LE(largest_gap(run.x(), games::five_capped_answer), 1e-6);
  EXPECT_LT(run.sweeps(), 1500);
}

TEST(Trajectory, CompletesAPartialScheduleAndStopsAsAsked) {
  const std::string partial = games::five_capped + "method: {schedule: {delta: 1/(1 + t)}}\n";
  LockStep unasked(partial), tolerant(partial, {"stop.tolerance=1e-7"}), brief(partial, {"stop.rounds=33"});
  EXPECT_EQ(unasked.play().status, Status::finished);
  EXPECT_LE(largest_gap(unasked.x(), games::five_capped_answer), 1e-4);
  EXPECT_EQ(tolerant.play().status, Status::converged);
  EXPECT_LE(largest_gap(tolerant.x(), games::five_capped_answer), 1e-6);
  EXPECT_EQ(brief.play().status, Status::finished);
  EXPECT_EQ(brief.rounds(), 33);
  EXPECT_EQ(LockStep(partial, {"stop.tolerance=1e-7", "stop.time=1"}).play().status, Status::limit);
}

TEST(Trajectory, EndsWhereTheScheduleBreaks) {
  const Ending ending = LockStep(games::five, {"method.schedule.delta=1 - t"}).play();
  EXPECT_EQ(ending.status, Status::failed);
  EXPECT_THAT(ending.reason, testing::HasSubstr("delta"));
}

}  // namespace
}  // namespace nashmesh
