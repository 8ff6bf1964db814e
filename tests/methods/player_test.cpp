// A player alone, under orders written by hand.
#include "methods/implicit/player.h"

#include <gmock/gmock.h>

#include "division/division.h"
#include "scenario/scenario.h"

namespace nashmesh::implicit {
namespace {

using testing::DoubleNear, testing::ElementsAre, testing::Pointwise;

/// A battery that must take 4 in two hours, of which the first has a shared cap: the only channel.
class LonePlayer : public testing::Test {
 protected:
  /// Solves at delta = 0 under a price on the cap, and takes the player's own Newton move.
  Share settle_at(double price) {
    Orders orders{.anchor = true,
                  .move = Move::to_answer,
                  .task = Task::solve,
                  .new_step = true,
                  .scale = 4,
                  .values = {price}};
    player_.work();
    player_.follow(orders);
    player_.work();
    orders.anchor = orders.new_step = false;
    orders.move = Move::newton;
    orders.direction = {0};
    player_.follow(orders);
    return player_.work();
  }

  Scenario scenario_ = parse_scenario(R"(players:
  - name: battery
    variables: {early: {min: 0}, late: {min: 0, max: 3}}
    cost: early^2 + late^2
    constraints: [early + late == 4]
  - {name: other, variables: {load: {}}, cost: load^2}
shared: [early + load <= 1])");
  Part part_ = Division(scenario_).part(0);
  std::unique_ptr<Cost> cost_ = formula_cost(part_.cost, 0, part_.size());
  Player player_{part_, *cost_};
};

TEST_F(LonePlayer, SurveysTheNearestPointOfItsOwnSet) {
  const Share share = player_.work();
  EXPECT_THAT(player_.channels(), ElementsAre(0));
  EXPECT_NEAR(share.channels.at(0).value, 2, 1e-12);
  EXPECT_FALSE(share.curved);
}

// early = 2 - price/4, until `late` meets its bound.
TEST_F(LonePlayer, GivesItsReplyToAPriceAndHowItMoves) {
  const ChannelShare cap = settle_at(2).channels.at(0);
  EXPECT_NEAR(cap.value, 1.5, 1e-9);
  EXPECT_NEAR(cap.predicted, 1.5, 1e-9);
  EXPECT_THAT(cap.slopes, Pointwise(DoubleNear(1e-9), Numbers{-0.25}));
}

TEST_F(LonePlayer, HasNoSlopeOnABound) {
  const ChannelShare cap = settle_at(10).channels.at(0);
  EXPECT_NEAR(cap.value, 1, 1e-12);
  EXPECT_LE(largest_entry(cap.slopes), 1e-12);
}

TEST_F(LonePlayer, MultipliesByTheSlopesThatItWouldSend) {
  settle_at(2);
  player_.follow({.task = Task::multiply, .values = {2}, .direction = {8}});
  EXPECT_NEAR(player_.work().channels.at(0).predicted, -2, 1e-9);
}

TEST_F(LonePlayer, ShowsAnAnswerOnlyWhenToldTo) {
  settle_at(2);
  EXPECT_THAT(player_.action(), ElementsAre(part_.start[0], part_.start[1]));
  player_.follow({.show = true, .task = Task::solve, .values = {2}, .totals = {1}});
  EXPECT_THAT(player_.action(), Pointwise(DoubleNear(1e-9), Numbers{1.5, 2.5}));
  EXPECT_EQ(player_.multipliers().back(), 2);
}

}  // namespace
}  // namespace nashmesh::implicit
