// The solves of a standing game, each of which takes over from the last.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>

#include "base/random.h"
#include "base/vectors.h"
#include "tests/estimates/players.h"

namespace nashmesh {
namespace {

/// The cap binds, and each firm gets cap/4 plus its own offset.
const std::string capped_market = R"yaml(
parameters: {cap: 8, offset: [-1.5, -0.5, 0.5, 1.5]}
players:
  - {name: firm, count: 4, variables: {x: {min: 0}}, cost: "x[i]*(sum(x) - 30 - offset[i])"}
shared: [sum(x) <= cap]
graph: path
)yaml";

class Tracker {
 public:
  explicit Tracker(std::vector<std::string> settings, std::string text = capped_market)
      : settings_(std::move(settings)), text_(std::move(text)) {}

  Players& pose(double cap, bool in_step = true) {
    auto overrides = settings_;
    overrides.push_back(fmt::format("cap={}", cap));
    Scenario scenario = parse_scenario(text_, "game.yaml", {overrides});
    scenario.game.unique = unique;
    auto next = std::make_unique<Players>(std::move(scenario));
    next->follow(last_.get(), in_step);
    last_ = std::move(next);
    return *last_;
  }
  /// Solves, and returns the error.
  double error_at(double cap, bool in_step = true) {
    pose(cap, in_step).play();
    return largest_gap(last_->x(), Numbers{cap / 4 - 1.5, cap / 4 - 0.5, cap / 4 + 0.5, cap / 4 + 1.5});
  }
  Players& last() { return *last_; }

  bool unique = true;

 private:
  std::vector<std::string> settings_;
  std::string text_;
  std::unique_ptr<Players> last_;
};

class Tracking : public testing::TestWithParam<const char*> {
 protected:
  static std::string method() { return std::string("method.integrator=") + GetParam(); }
};

TEST_P(Tracking, SolvesOfOneRoundAddUpToOneRun) {
  Tracker short_solves({method(), "stop.rounds=1"}), long_solve({method(), "stop.rounds=300"});
  for (int solve = 0; solve < 300; ++solve) short_solves.error_at(8);
  long_solve.error_at(8);
  EXPECT_LE(largest_gap(short_solves.last().x(), long_solve.last().x()), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Each, Tracking,
                         testing::Values("explicit", "shifted", "forward-backward", "proximal-point"));

TEST(Tracker, FollowsAMovingEquilibriumWithAFewRoundsAStep) {
  for (const std::string setting :
       {"graph=path", "method.pacing=free",
        "graph={sequence: [{edges: [[1, 2], [3, 4]]}, {edges: [[2, 3], [4, 1]]}], every: 7}"}) {
    SCOPED_TRACE(setting);
    Tracker tracker({"method.integrator=shifted", "stop.rounds=7", setting});
    tracker.unique = false;
    double worst = 0;
    for (int step = 0; step < 600; ++step) {
      const double error = tracker.error_at(10 + 2 * std::sin(step / 40.0));
      worst = step < 300 ? 0 : std::max(worst, error);
    }
    // Each action moves by 1 in all.
    EXPECT_LE(worst, 0.1);
  }
}

TEST(Tracker, DoesNotTakeAJumpingParameterForAnOscillation) {
  Tracker tracker({"method.integrator=shifted", "stop.rounds=20"});
  for (int step = 0; step < 50; ++step) tracker.error_at(10);
  const double gain = tracker.last().player(0).sample().schedule.sigma;
  Random random(1);
  for (int step = 0; step < 300; ++step) tracker.error_at(random.uniform(8, 12));
  EXPECT_EQ(tracker.last().player(0).sample().schedule.sigma, gain);
}

TEST(Tracker, LowersAnUnstableGainWhileTheGameMoves) {
  Tracker tracker({"method.integrator=shifted", "stop.rounds=11"}, R"yaml(
parameters: {cap: 8, side: [1, 1, 1, -1, -1, -1]}
players:
  - {name: p, count: 6, variables: [x], cost: "0.1*(x[i] - cap)^2 + side[i]*x[i]*(x[(i + 2) % 6 + 1] - cap)"}
graph: path
)yaml");
  double cap = 0;
  for (int step = 0; step < 400; ++step) tracker.pose(cap = 1 + step * 1e-4).play();
  EXPECT_LT(tracker.last().player(0).sample().schedule.sigma, 0.5);
  EXPECT_LE(largest_gap(tracker.last().x(), Numbers(6, cap)), 0.1);
}

TEST(Tracker, GoesOnAfterThePlayersStoppedInDifferentRounds) {
  for (const std::string method : {"shifted", "forward-backward", "proximal-point"}) {
    SCOPED_TRACE(method);
    Tracker tracker({"method.integrator=" + method});
    tracker.unique = false;
    Players& cut = tracker.pose(8);
    while (cut.rounds() < 50) cut.play_round();
    cut.rests = [](std::size_t player) { return player < 2; };
    cut.play_round();
    EXPECT_LE(tracker.error_at(9, false), 4e-6);
  }
}

TEST(Tracker, DoesNotTakeTheLastAnswerForTheNext) {
  Tracker tracker({"method.integrator=shifted"});
  EXPECT_LE(tracker.error_at(8), 4e-6);
  const std::uint64_t cold = tracker.last().rounds();
  EXPECT_LE(tracker.error_at(8.001), 4e-6);
  EXPECT_LT(tracker.last().rounds(), cold);
}

// The last answer is still an equilibrium, but no longer the one of least norm.
TEST(Tracker, SeeksTheLeastNormEquilibriumAgain) {
  Tracker tracker({"method.integrator=shifted"}, R"yaml(
parameters: {cap: 1}
players:
  - {name: ann, variables: {u: {max: cap}}, cost: (u + v - 4)^2}
  - {name: bob, variables: [v], cost: (u + v - 4)^2}
)yaml");
  tracker.unique = false;
  tracker.pose(1).play();
  EXPECT_LE(largest_gap(tracker.last().x(), Numbers{1, 3}), 3e-6);
  tracker.pose(5).play();
  EXPECT_LE(largest_gap(tracker.last().x(), Numbers{2, 2}), 2e-6);
}

}  // namespace
}  // namespace nashmesh
