// Sweeps over floods, trees and one-way links.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "base/vectors.h"
#include "tests/methods/lock_step.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

std::string one_way_ring(int firms) {
  return fmt::format("{{edges: [{}], directed: true}}", [&] {
    std::string edges;
    for (int i = 1; i <= firms; ++i)
      edges += fmt::format("{}[firm{}, firm{}]", i > 1 ? ", " : "", i, i % firms + 1);
    return edges;
  }());
}

TEST(Couriers, GiveTheAnswerInTheSameSweepsOnEveryGraph) {
  for (const int firms : {6, 70}) {
    std::uint64_t sweeps = 0;
    for (const std::string& graph :
         {std::string("star"), std::string("path"), std::string("random"), one_way_ring(firms)}) {
      LockStep run(parse_scenario(games::market(firms, graph)), {.checked = true});
      EXPECT_EQ(run.part(0).route.tree, firms == 70);
      EXPECT_EQ(run.play().status, Status::converged) << graph;
      EXPECT_LE(largest_gap(run.x(), Numbers(firms, 12)), 1e-6) << graph;
      if (sweeps == 0) sweeps = run.sweeps();
      EXPECT_EQ(run.sweeps(), sweeps) << graph;
    }
  }
}

TEST(Couriers, TakeOneDiameterASweepInASmallGame) {
  EXPECT_EQ(LockStep(games::market(8, "ring")).part(0).route.rounds, 4);
}

TEST(Couriers, CarryNoMoreOnATreeAsTheFleetGrows) {
  LockStep small(games::market(100, "random")), large(games::market(300, "random"));
  small.play();
  large.play();
  EXPECT_LE(large.most_numbers(), small.most_numbers() * 11 / 10);
}

}  // namespace
}  // namespace nashmesh
