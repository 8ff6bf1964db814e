#include <gtest/gtest.h>

#include "tests/methods/lock_step.h"

namespace nashmesh {
namespace {

const std::string crossing = R"yaml(parameters: {n: 3, home: "[cos(2*k), sin(2*k)] for k in 1..n"}
players:
  - name: robot
    count: n
    variables: {p: {size: 2}, angle: {start: 2*i + 3}, way: {min: 0, max: 1.2}}
    cost: sum_squares(p[i] + home[i]) + 0.1*way[i]^2
    constraints: ["p[i] == home[i] + way[i]*[cos(angle[i]), sin(angle[i])]"]
shared:
  - norm(p[i] - p[j]) >= 0.8 for i in robot for j in robot if j > i
graph: path
method: {equilibrium: local}
)yaml";

TEST(Linearised, GoesOnFromASavedStateWithTheSameBits) {
  LockStep straight(crossing), reloaded(crossing);
  ASSERT_EQ(straight.play().status, Status::converged);
  // A prime, so that every round of a sweep comes up.
  constexpr std::uint64_t stride = 7;
  while (!reloaded.ending()) {
    if (reloaded.rounds() % stride == 0) reloaded.reload();
    reloaded.play_round();
  }
  EXPECT_EQ(reloaded.rounds(), straight.rounds());
  EXPECT_EQ(reloaded.x(), straight.x());
}

}  // namespace
}  // namespace nashmesh
