#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

constexpr const char* taker_topic = "Price taker";

TEST(PriceTaker, IsWarnedOfWithTheFix) {
  const Checked checked(game_of({"a^2 + a*c", "b^2 + b*c", "0"}, "shared: [demand: c == a + b]"));
  EXPECT_THAT(checked[taker_topic], AllOf(StartsWith("warning: scenario.yaml:5:"), HasSubstr("'ann' reads c"),
                                          HasSubstr("'demand'"), HasSubstr("holds for 'bob'"),
                                          HasSubstr("`definitions`"), HasSubstr("`states`")));
  EXPECT_FALSE(checked.refused());
  EXPECT_THAT(remarks_on(checked.findings()), ::testing::Contains(StartsWith("warning: scenario.yaml:5:")));
}

TEST(PriceTaker, IsFoundThroughAStateAndItsOutput) {
  EXPECT_THAT(Checked(R"(
players:
  - {name: pilot, variables: {u: {size: 2}}, cost: sum(u^2) + (y - 1)^2}
  - {name: plant, variables: {x: {size: 2}, y: {}}, cost: 0, constraints: ["y == 2*x[2]"]}
shared: ["x[1] == u[1]", "x[2] == 0.5*x[1] + u[2]"]
)")[taker_topic],
              StartsWith("warning: "));
}

TEST(PriceTaker, IsFoundWhenARivalHoldsTheState) {
  EXPECT_THAT(Checked(R"(
players:
  - {name: one, variables: [u, x], cost: u^2 + 0.1*u*v + x^2}
  - {name: two, variables: [v], cost: v^2 + 0.1*u*v + (x - 1)^2}
shared: [x == u + v]
)")[taker_topic],
              AllOf(HasSubstr("'two' reads x"), Not(HasSubstr("same holds"))));
}

TEST(PriceTaker, IsFoundThroughAChainOfEqualitiesAndAmongVectors) {
  EXPECT_THAT(Checked(game_of({"a^2 - a*c", "0", "0"}, "shared: [b == 2*a, c == 10 - b]"))[taker_topic],
              HasSubstr("'ann' reads c"));
  EXPECT_THAT(Checked(R"(
players:
  - {name: firm, variables: [a, b], cost: a^2 + b^2 + (a + b)*(d + e)}
  - {name: market, variables: [d, e], cost: d^2 + e^2}
shared: [d + e == a + b]
)")[taker_topic],
              HasSubstr("'firm' reads d"));
}

TEST(PriceTaker, IsNotSeenInAnOrdinarySharedConstraint) {
  EXPECT_EQ(Checked(game_of({"a^2 + a*b", "b^2 + a*b"}, "shared: [a + b == 3]"))[taker_topic], "absent");
  EXPECT_EQ(Checked(game_of({"a^2", "b^2"}, "shared: [a == b]"))[taker_topic], "absent");
  EXPECT_EQ(Checked(game_of({"a^2 + a*c", "b^2", "c^2"}, "shared: [c >= a + b]"))[taker_topic], "absent");
  EXPECT_EQ(Checked(game_of({"a^2 + a*c", "b^2", "c^2"}, "shared: [c == b]"))[taker_topic], "absent");
}

}  // namespace
}  // namespace nashmesh::check
