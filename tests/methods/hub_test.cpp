// The hub alone, against players that are given by a formula.
#include "methods/implicit/hub.h"

#include <gmock/gmock.h>

#include <algorithm>

namespace nashmesh::implicit {
namespace {

using testing::HasSubstr;

/// One cap on a demand of clamp(wish - 2 price, least, 10), in a game with one equilibrium.
struct Market {
  double cap = 4, least = 0, wish = 10;
  bool matrix_free = false, monotone = true, restless = false;
  Orders orders{.values = {0}};
  int sweeps = 0;

  Share answer(double& slope) const {
    if (orders.task == Task::multiply) return {.channels = {{.predicted = slope * orders.direction[0]}}};
    const double wanted = wish - 2 * orders.values[0], demand = std::clamp(wanted, least, 10.0);
    slope = demand == wanted ? -2 : 0;
    return {.squared_residual = restless ? 1.0 : 0,
            .squared_size = demand * demand / 2,
            .scale = demand,
            .largest_bound = 0.5,
            .leading_bound = 0.5,
            .inverse_least_bound = 2,
            .unsettled = {restless ? 100.0 : 0, "variable 'u' of player 'ann'"},
            .channels = {{.value = demand,
                          .predicted = demand,
                          .columns = {0},
                          .slopes = {slope},
                          .rounding = 1e-15,
                          .compliance = 2,
                          .game_compliance = 2,
                          .squared_length = 1,
                          .sensitivity = 1e16}}};
  }

  Ending clear() {
    const Part part{.channels = 1,
                    .hub = HubPart{.limits = {{.name = "cap", .upper = cap}}},
                    .matrix_free = matrix_free,
                    .unique = true,
                    .monotone = monotone};
    const Settings settings;
    Hub hub(part, settings);
    for (double slope = 0; !orders.bulletin.ending; ++sweeps) orders = hub.decide(answer(slope));
    return orders.bulletin.ending.value_or(Ending{});
  }
};

TEST(Hub, FindsThePriceOfALinearDemandInOneMove) {
  for (const bool matrix_free : {false, true}) {
    Market market{.matrix_free = matrix_free};
    EXPECT_EQ(market.clear().status, Status::converged);
    EXPECT_NEAR(market.orders.values[0], 3, 1e-9);
    EXPECT_LE(market.sweeps, matrix_free ? 30 : 4);
  }
}

TEST(Hub, PutsNoPriceOnASlackConstraint) {
  Market market{.cap = 20};
  EXPECT_EQ(market.clear().status, Status::converged);
  EXPECT_EQ(market.orders.values[0], 0);
}

TEST(Hub, RaisesThePriceOfADemandThatStartsOnItsBound) {
  Market market{.cap = 4, .wish = 30};
  EXPECT_EQ(market.clear().status, Status::converged);
  EXPECT_NEAR(market.orders.values[0], 13, 1e-9);
  EXPECT_LE(market.sweeps, 15);
}

TEST(Hub, NamesAConstraintThatNoPriceCanMeet) {
  const Ending ending = Market{.least = 5}.clear();
  EXPECT_EQ(ending.cause, Cause::infeasible);
  EXPECT_THAT(ending.reason, HasSubstr("'cap'"));
}

TEST(Hub, CallsAStallALimitAndBlamesMonotonicityOnlyIfUnproved) {
  for (const bool monotone : {false, true}) {
    const Ending ending = Market{.monotone = monotone, .restless = true}.clear();
    EXPECT_EQ(ending.status, Status::limit);
    EXPECT_EQ(ending.cause, Cause::stalled);
    EXPECT_THAT(ending.reason, HasSubstr("variable 'u' of player 'ann'"));
    EXPECT_EQ(ending.reason.find("not be monotone") == std::string::npos, monotone);
  }
}

}  // namespace
}  // namespace nashmesh::implicit
