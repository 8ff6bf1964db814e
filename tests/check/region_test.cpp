#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

Checked sharing(const std::string& rows, const std::string& bounds = "min: 0, max: 4") {
  return Checked(game_of({"a^2", "b^2", "c^2"}, "shared: [" + rows + "]", bounds));
}

TEST(FeasibleSet, IsLeftToTheCallerOnlyWhereNoOtherTestNeedsIt) {
  const auto finding = [](const std::string& cost, const std::string& shared) {
    return Checked(game_of({cost, "b^2"}, "shared: [" + shared + "]"),
                   {.without_search = true})[feasible_topic];
  };
  EXPECT_EQ(finding("a^2", "a + b >= 9"), "absent");
  EXPECT_THAT(finding("exp(a)", "a + b >= 9"), refused_with("empty"));
  EXPECT_THAT(finding("a^2", "a^2 + b^2 <= 9"), passed_with("Not empty"));
  EXPECT_THAT(finding("-a^2", "a + b <= 0"), passed_with("Not empty"));
}

TEST(Feasible, RefusalNamesTheRowAndTheBounds) {
  EXPECT_THAT(sharing("c <= 3, a + b >= 9")[feasible_topic],
              AllOf(StartsWith("refused: scenario.yaml:5:"),
                    HasSubstr("'a + b >= 9' cannot hold with a <= 4 and b <= 4")));
  EXPECT_TRUE(Checked(game_of({"a^2"}, "shared: [a >= 9]"), {.force = true}).refused());
}

TEST(Feasible, RefusalNamesOneSmallConflict) {
  EXPECT_THAT(sharing("a - b >= 1, a + b + c <= 7, b - c >= 1, c - a >= 1, a + c >= 2", "")[feasible_topic],
              refused_with("empty: 'a - b >= 1', 'b - c >= 1' and 'c - a >= 1' cannot hold together."));
  EXPECT_THAT(sharing("a >= 5, b >= 5, c >= 5")[feasible_topic],
              refused_with("empty: 'a >= 5' cannot hold with a <= 4."));
}

TEST(Feasible, DoesNotDependOnUnits) {
  EXPECT_TRUE(sharing("1e9*a + 1e9*b <= 1e9, 1e-9*a + 1e-9*b >= 1.001e-9", "").refused());
  EXPECT_TRUE(sharing("a + b <= 1e-8, a + b >= 2e-8", "").refused());
  EXPECT_TRUE(sharing("a - b >= 1, b - a >= 1", "min: -1e20, max: 1e20").refused());
  EXPECT_THAT(sharing("a - 1e-7*b >= 1, a <= 0", "")[feasible_topic], StartsWith("ok"));
  EXPECT_THAT(sharing("1e6*a + b == 5e9, 1e6*a - b == 1", "")[feasible_topic], StartsWith("ok"));
}

TEST(Feasible, DoesNotDependOnTheUnitsOfVariables) {
  const std::string rows = "1e5*a - 1e-5*b >= 1, 1e-5*b - c >= 1, 1e5*a + 1e-5*b + c >= 50, 1e5*a - c <= ";
  EXPECT_TRUE(sharing(rows + "1.9", "").refused());
  EXPECT_THAT(sharing(rows + "2", "")[slater_topic], noted_with("room to spare"));
  EXPECT_THAT(sharing(rows + "2.1", "")[slater_topic], StartsWith("ok"));
}

TEST(Feasible, TellsRoundingFromANarrowMiss) {
  EXPECT_THAT(sharing("a + b + c == 1", "min: 0, max: 0.333333333")[feasible_topic], StartsWith("ok"));
  EXPECT_TRUE(sharing("a + b + c == 1", "min: 0, max: 0.33333").refused());
  EXPECT_FALSE(sharing("a + b == 1, a + 1.00001*b == 1.5", "").refused());
}

TEST(Feasible, CountsOwnRowsAndBalls) {
  const auto with = [](const std::string& own, const std::string& shared) {
    return Checked(
        fmt::format("graph: ring\nshared: [{}]\nplayers:\n- name: ann\n  variables: {{a: {{}}, b: {{}}}}\n"
                    "  cost: a\n  {}\n- {{name: bob, variables: {{c: {{min: 0, max: 1}}}}, cost: c}}\n",
                    shared, own));
  };
  EXPECT_THAT(with("constraints: [a + b <= 1]", "a + b + c >= 2.1")[feasible_topic],
              refused_with("'a + b <= 1' of 'ann'"));
  const std::string ball = "ball: {radius: 1}";
  EXPECT_THAT(with(ball, "a + b + c >= 2.42")[feasible_topic], refused_with("the ball of 'ann'"));
  EXPECT_THAT(with(ball, "a + b + c >= 2.41")[slater_topic], StartsWith("ok"));
  EXPECT_THAT(with(ball, "a + b + c >= 2.41")["Bounded sets"], StartsWith("ok"));
}

TEST(Slater, NamesOnlyTheRowsThatLeaveNoRoom) {
  EXPECT_THAT(sharing("a + b >= 8, a + c <= 5")[slater_topic], noted_with("meets 'a + b >= 8' with"));
  EXPECT_THAT(sharing("a <= b, b <= c, c <= a, a <= 1", "")[slater_topic],
              noted_with("'a <= b', 'b <= c' and 'c <= a' with"));
  EXPECT_THAT(sharing("a + b >= 7.999, a + c <= 5")[slater_topic], StartsWith("ok"));
  EXPECT_THAT(sharing("a + b == 8, a + c <= 5")[slater_topic], passed_with("Equalities"));
}

TEST(Bounded, TellsOwnBoundsFromSharedOnes) {
  EXPECT_THAT(sharing("a + b + c <= 1", "min: 0")["Bounded sets"], noted_with("do bound"));
  EXPECT_THAT(sharing("a + b <= 1", "min: 0")["Bounded sets"], noted_with("usually run well"));
  EXPECT_THAT(Checked("graph: ring\nplayers:\n- {name: ann, variables: {a: {min: 0}, b: {min: 0}}, cost: a, "
                      "constraints: [a + b == 1]}")["Bounded sets"],
              StartsWith("ok"));
}

TEST(Connected, RefusalNamesTheSmallerSideFirst) {
  EXPECT_THAT(
      Checked(game_of({"a", "b", "c"}, "graph: {edges: [[bob, cleo]]}"), {.force = true})["Connected graph"],
      AllOf(StartsWith("refused: scenario.yaml:5:"), HasSubstr("from 'ann' to 'bob' and 'cleo'")));
}

/// A cart that starts at rest can travel 0.01*0.01*300*301/2 = 4.515 at most.
std::string cart_that_must_reach(double distance) {
  return fmt::format(R"(players:
- name: cart
  variables: {{a: {{size: 300, min: -1, max: 1}}, v: {{size: 300}}, p: {{size: 300}}}}
  cost: sum(a^2)
  constraints:
  - v[1] == 0.01*a[1]
  - p[1] == 0.01*v[1]
  - v[k] == v[k-1] + 0.01*a[k] for k in 2..300
  - p[k] == p[k-1] + 0.01*v[k] for k in 2..300
- {{name: dock, variables: {{d: {{min: 0, max: 1}}}}, cost: d^2}}
shared:
- arrive: p[300] - d >= {}
graph: path
)",
                     distance);
}

TEST(Region, DecidesALongChainOfDynamicsEitherWay) {
  const CheckOptions options{.assumptions_only = true};
  EXPECT_THAT(Checked(cart_that_must_reach(4.5), options)[feasible_topic], passed_with("Not empty"));
  EXPECT_THAT(Checked(cart_that_must_reach(4.53), options)[feasible_topic], refused_with("'arrive'"));
}

}  // namespace
}  // namespace nashmesh::check
