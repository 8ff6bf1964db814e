// nashmesh/solve.h, simulated and with real processes.
#include <gmock/gmock.h>
#include <sys/wait.h>

#include <atomic>
#include <filesystem>
#include <thread>

#include "nashmesh/solve.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using ::testing::HasSubstr, ::testing::ThrowsMessage;

// Ann answers b with a = wish - b[1]/2.
constexpr const char* pair_game = R"(
parameters: {wish: 3}
players:
  - {name: ann, variables: [a], cost: "(a - wish)^2 + a*b[1]"}
  - {name: bob, variables: {b: {size: 2}}, cost: private}
shared: [cap: a <= 4]
)";

class Library : public ::testing::TestWithParam<bool> {
 protected:
  Library() {
    options.text = pair_game;
    options.simulate = GetParam();
    options.program = NASHMESH_PROGRAM;
    // His best is b = (2, 1) whatever ann does.
    bob().gradient = [this](std::span<const double> x, std::span<double> gradient) {
      ++gradients;
      gradient[0] = 2 * x[1] + x[2] - 5;
      gradient[1] = x[1] + 2 * x[2] - 4;
    };
  }
  void TearDown() override { EXPECT_EQ(waitpid(-1, nullptr, WNOHANG), -1) << "a process was left behind"; }
  PlayerCallbacks& bob() { return options.players["bob"]; }

  SolveOptions options;
  std::atomic<int> gradients = 0;
};
INSTANTIATE_TEST_SUITE_P(Simulated, Library, ::testing::Bool());

TEST_P(Library, SolvesWithACallbackPlayerAndWritesTheFolder) {
  const testing::Scratch scratch;
  options.out = scratch / "out";
  PlayerResult own;
  bob().on_answer = [&](const PlayerResult& result) { own = result; };
  const SolveResult result = solve(options);
  ASSERT_EQ(result.status, "converged") << result.reason;
  EXPECT_NEAR(result.x.at("a"), 2, 1e-5);
  EXPECT_NEAR(result.x.at("b[2]"), 1, 1e-5);
  EXPECT_EQ(result.multipliers.at("cap"), 0);
  EXPECT_EQ(own.values.at("b[1]"), result.x.at("b[1]"));
  EXPECT_TRUE(std::filesystem::exists(scratch / "out/report.html"));
}

TEST_P(Library, AHessianSavesGradients) {
  solve(options);
  const int without = gradients.exchange(0);
  bob().hessian = [](std::span<const double>, std::span<double> hessian) {
    hessian[0] = hessian[3] = 2;
    hessian[1] = hessian[2] = 1;
  };
  EXPECT_NEAR(solve(options).x.at("b[1]"), 2, 1e-5);
  EXPECT_LT(gradients, without);
}

TEST_P(Library, RefusesAsTheCommandLineDoes) {
  options.overrides = {"wsh=1"};
  EXPECT_THAT([&] { solve(options); }, ThrowsMessage<Refusal>(HasSubstr("'wish'")));
  options.overrides.clear();
  options.players["bbo"] = bob();
  EXPECT_THAT([&] { StandingGame game(options); }, ThrowsMessage<Refusal>(HasSubstr("no player 'bbo'")));
  options.players.clear();
  EXPECT_THAT([&] { solve(options); }, ThrowsMessage<Refusal>(HasSubstr("bob's cost is private")));
}

TEST_P(Library, CancellingEndsASolve) {
  options.overrides = {"method.integrator=explicit", "stop.rounds=1e12"};
  options.cancelled = [&] { return gradients > 10; };
  EXPECT_EQ(solve(options).status, "interrupted");
  gradients = 0;
  StandingGame game(options);
  EXPECT_EQ(game.solve().status, "interrupted");
}

TEST_P(Library, WhatACallbackThrowsIsPassedOnAndTheGameStands) {
  std::atomic<bool> broken = true;
  bob().on_join = [&](const GameView&) {
    if (broken) throw std::domain_error("broken");
  };
  EXPECT_THROW(solve(options), std::domain_error);
  StandingGame game(options);
  EXPECT_THROW(game.solve(), std::domain_error);
  broken = false;
  EXPECT_NEAR(game.solve().x.at("a"), 2, 1e-5);
}

TEST_P(Library, AStandingPlayerMeasuresAndActsLocally) {
  const testing::Scratch scratch;
  options.costs["bob"] = scratch.write("bob.yaml", "parameters: {goal: 0}\ncost: sum((b - goal)^2)\n");
  std::vector<double> actions;
  bob() = {.measure = [](std::uint64_t solve) { return R"({"goal": )" + std::to_string(solve) + "}"; },
           .on_answer = [&](const PlayerResult& result) { actions.push_back(result.action.at(0)); }};
  std::optional<StandingGame> made;
  // The agents must outlive the thread that asked for them.
  std::thread([&] { made.emplace(options); }).join();
  StandingGame game = std::move(made).value();
  EXPECT_NEAR(game.solve().x.at("a"), 2.5, 1e-5);
  EXPECT_THROW(game.solve(R"({"wish": [1, 2]})"), Refusal);
  const SolveResult capped = game.solve(R"({"wish": 7})");
  EXPECT_NEAR(capped.multipliers.at("cap"), 4, 1e-4);
  EXPECT_THAT(actions, ::testing::Pointwise(::testing::DoubleNear(1e-5), {1.0, 2.0}));
  game.close();
  EXPECT_THROW(game.solve(), Refusal);
}

TEST(LibraryStart, AMissingProgramIsNamed) {
  const SolveOptions options{.file = testing::source_path("examples/robots.yaml"), .program = "/no/nashmesh"};
  EXPECT_THAT([&] { StandingGame game(options); },
              ThrowsMessage<std::runtime_error>(HasSubstr("/no/nashmesh")));
  EXPECT_THAT(solve(options).reason, HasSubstr("/no/nashmesh"));
}

}  // namespace
}  // namespace nashmesh
