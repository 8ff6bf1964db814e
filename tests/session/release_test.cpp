// A program that was compiled with the headers of release 0.2 runs with today's library.
#include <gtest/gtest.h>
#include <solve.h>

namespace nashmesh {
namespace {

TEST(Release02, SolvesOnceAndStandingWithACallbackPlayer) {
  SolveOptions options{.text = R"(
parameters: {wish: 3}
players:
  - {name: ann, variables: [a], cost: (a - wish)^2 + a*b}
  - {name: bob, variables: [b], cost: private}
shared: [cap: a <= 4]
)",
                       .simulate = true};
  double heard = 0;
  options.players["bob"] = {.gradient = [](auto x, auto gradient) { gradient[0] = x[1] - 2; },
                            .on_answer = [&](const PlayerResult& own) { heard = own.values.at("b"); }};
  EXPECT_NEAR(solve(options).x.at("a"), 2, 1e-6);
  EXPECT_NEAR(heard, 2, 1e-6);

  StandingGame game(options);
  const SolveResult result = game.solve(R"({"wish": 6})", 600);
  EXPECT_EQ(result.status, "converged");
  EXPECT_NEAR(result.multipliers.at("cap"), 2, 1e-6);
}

TEST(Release02, PlayRefusesSettingsWithNoCoordinator) {
  EXPECT_THROW(play({{"player", "bob"}}, {.gradient = [](auto, auto) {}}), std::runtime_error);
}

}  // namespace
}  // namespace nashmesh
