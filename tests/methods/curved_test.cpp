// Costs with poles, corners and flat minima.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "tests/methods/lock_step.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

TEST(CurvedGames, LeaveACornerThatIsFlatAlongEachAxis) {
  for (const auto& [cost, answer] :
       std::vector<std::pair<std::string, std::vector<double>>>{{"-a^0.3*b^0.7", {3, 7}},
                                                                {"-sqrt(a*b)", {5, 5}},
                                                                {"-(sqrt(a) + 2*sqrt(b))^2", {2, 8}},
                                                                {"-(a*b)^0.25 + (a + b)/4", {1, 1}},
                                                                {"-sqrt(a*b) + a + b", {0, 0}}}) {
    LockStep run("players: [{name: ann, variables: {a: {min: 0}, b: {min: 0}}, cost: '" + cost +
                 "'}]\nshared: [a + b <= 10]\n");
    EXPECT_EQ(run.play().status, Status::converged) << cost;
    EXPECT_LE(oracle::relative_error(run.x(), answer), 1e-6) << cost;
  }
}

TEST(CurvedGames, AVeryFlatMinimumIsFoundToTheToleranceOrNotClaimed) {
  for (const int power : {4, 6, 8, 12, 20}) {
    LockStep run(games::pair("", fmt::format("(u - 0.1)^{}", power), "", "(v - 3)^2"));
    const bool converged = run.play().status == Status::converged;
    EXPECT_TRUE(converged || power > 12) << power;
    EXPECT_TRUE(!converged || oracle::relative_error(run.x(), std::array{0.1, 3.0}) <= 1e-6) << power;
  }
}

TEST(CurvedGames, ARunFrozenAtAPoleIsNotCalledConverged) {
  LockStep run(
      games::pair("min: 0, start: 1e-60", "u*log(u) - 3*u", "", "v^2",
                  "stop: {tolerance: 1e-3, rounds: 20}\nmethod: {schedule: {gamma: 1e-200, sigma: 1}}"));
  EXPECT_EQ(run.play().status, Status::limit);
}

}  // namespace
}  // namespace nashmesh
