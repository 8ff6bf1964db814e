#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

/// "monotone unique", or whichever of the game's three flags are set.
std::string flags_of(const std::string& text, CheckOptions options = {}) {
  const Checked checked(text, options);
  const Game& game = checked.game();
  return fmt::format("{}{}{}", game.monotone ? "monotone" : "", game.unique ? " unique" : "",
                     game.assumed ? " assumed" : "");
}

TEST(Unique, NeedsStrictMonotonicity) {
  EXPECT_EQ(flags_of(game_of({"a^2 + a*b", "b^2 + a*b"})), "monotone unique");
  EXPECT_EQ(flags_of(game_of({"1e9*a^2", "1e-9*b^2"})), "monotone unique");
  EXPECT_EQ(flags_of(game_of({"(a + b - 1)^2", "(a + b - 1)^2"})), "monotone");
  EXPECT_EQ(flags_of(game_of({"(a/3 + b/7)^2", "(a/3 + b/7)^2"})), "monotone");
  EXPECT_EQ(flags_of(game_of({"a*b", "-a*b"})), "monotone");
  EXPECT_EQ(flags_of(game_of({"a^2", "b"})), "monotone");
}

TEST(Unique, IsNeverSampledOrGuessed) {
  EXPECT_EQ(flags_of(game_of({"a^2 - a/(a + b + 1)", "b^2 - b/(a + b + 1)"})), "");
  EXPECT_EQ(flags_of(game_of({"a^2", "private"})), "");
  // b has a millionth of room, which the search for an inner point takes for none.
  EXPECT_EQ(flags_of(game_of({"a^2", "0"}, "shared: [a + b >= 7.9999999]")), "monotone");
}

TEST(Unique, CountsOnlyTheDirectionsThatEqualitiesAllow) {
  EXPECT_EQ(flags_of(game_of({"a^2", "0"}, "shared: [1e-6*b == a - 1]", "")), "monotone unique");
  EXPECT_EQ(flags_of(game_of({"a^2", "0", "0"}, "shared: [b + c == a]")), "monotone");
  EXPECT_EQ(flags_of(game_of({"a^2 + 5*a*b", "b^2 + 5*a*b"}, "shared: [a == b]")), " unique");
}

std::string batteries(const std::string& start) {
  return R"(
definitions:
  price: 0.1 + 0.01*sum(c[j] for j in home)
players:
  - name: home
    count: 3
    variables: {c: {size: 30, min: -2, max: 2}, s: {size: 30, min: 0, max: 9}}
    cost: dot(price, c[i])
    constraints:
      - s[i, h] == s[i, h-1] + 0.9*c[i, h] for h in 2..30
      - )" +
         start;
}

TEST(Unique, CoversStatesThatCostNothing) {
  EXPECT_EQ(flags_of(batteries("s[i, 1] == 4 + c[i, 1]")), "monotone unique");
  EXPECT_EQ(flags_of(batteries("s[i, 1] >= 4 + c[i, 1]")), "monotone");
}

TEST(Composition, ProvesGamesWithConvexPotentials) {
  EXPECT_EQ(flags_of(game_of({"exp(a) + a*b", "b*log(b) - a*b"})), "monotone unique");
  EXPECT_EQ(flags_of(game_of({"(a + b)^5 - a", "(a + b)^5 - b"})), "monotone");
  EXPECT_EQ(flags_of(game_of({"(a + b)^5 + a^2", "(a + b)^5 + exp(a)"})), "monotone unique");
  EXPECT_EQ(flags_of(game_of({"log(exp(a) + exp(b))", "log(exp(a) + exp(b))"})), "monotone");
}

TEST(Composition, ProvesNothingElse) {
  const CheckOptions forced{.force = true};
  for (const auto& costs : std::vector<std::vector<std::string>>{{"(a + b)^4", "9*(a + b)^4"},
                                                                 {"(a + b)^4", "b^2"},
                                                                 {"exp(a) + 5*a*b", "exp(b) + 5*a*b"},
                                                                 {"(a - 2)^3"},
                                                                 {"(a^2 - 1)^2"},
                                                                 {"1/(a - 2)"},
                                                                 {"sqrt(a^2 - 1)"},
                                                                 {"-log(1 + a^2)"},
                                                                 {"log(exp(a) - 1)"},
                                                                 {"exp(-a^2)"}}) {
    EXPECT_THAT(flags_of(game_of(costs), forced), ::testing::AnyOf("", " assumed")) << costs[0];
  }
}

TEST(Assumed, IsSetOnlyWhenForceOverridesARefusal) {
  const std::string rivals = game_of({"a^2 + 5*a*b", "b^2 + 5*a*b"});
  EXPECT_EQ(flags_of(rivals, {.force = true}), " assumed");
  EXPECT_THAT(Checked(rivals, {.force = true})[monotone_topic], noted_with("least norm is not claimed"));
  EXPECT_EQ(flags_of(game_of({"a^2"}), {.force = true}), "monotone unique");
}

/// With 2,500 players the Jacobian has over six million entries.
std::string market(const std::string& cost) {
  return "parameters: {n: 2500}\ngraph: star\nplayers:\n- {name: firm, count: n, variables: {q: {min: 0, "
         "max: 1}}, cost: '" +
         cost + "'}";
}

TEST(LongSums, AreProvedForEveryPlayer) {
  const Checked checked(market("q[i]*(sum(q) + 7)"));
  EXPECT_THAT(checked[monotone_topic], AllOf(passed_with("Proved"), Not(HasSubstr("covers"))));
  EXPECT_TRUE(checked.game().unique);
  EXPECT_NEAR(checked.constant("L"), 2501, 1);
  EXPECT_THAT(checked["Sweeps"], passed_with("On a tree"));
  EXPECT_EQ(flags_of(market("(sum(q) - 5)^2"), {.assumptions_only = true}), "monotone");
}

TEST(LongSums, AreDecidedAtTheBorder) {
  const auto finding = [](const std::string& cost) {
    return Checked(market(cost), {.assumptions_only = true})[monotone_topic];
  };
  // J = (2c - 1) I - 11', whose least eigenvalue is 2c - 2501.
  EXPECT_THAT(finding("1250.6*q[i]^2 - q[i]*sum(q)"), passed_with("Proved"));
  EXPECT_THAT(finding("1250.4*q[i]^2 - q[i]*sum(q)"), refused_with("not monotone"));
  // J = 2c I + diag(s) + s1' with s = 0, 2, 0, 2, ... The border is near 2c = 2500 (sqrt(2) - 1)/2 = 518.
  EXPECT_THAT(finding("260*q[i]^2 + 2*mod(i, 2)*q[i]*sum(q)"), passed_with("Proved"));
  EXPECT_THAT(finding("257*q[i]^2 + 2*mod(i, 2)*q[i]*sum(q)"), refused_with("not monotone"));
}

TEST(WidePlayers, AreProvedWhole) {
  EXPECT_EQ(flags_of("players:\n- {name: a, variables: {x: {size: 4000}}, cost: 'sum(x^2) + 9*dot(x, y)'}\n"
                     "- {name: b, variables: {y: {size: 4000}}, cost: 'sum(y^2) - 9*dot(x, y)'}",
                     {.assumptions_only = true}),
            "monotone unique");
}

TEST(Sweeps, GoUpAndDownATree) {
  EXPECT_THAT(Checked(game_of({"a^2 + a*b", "b^2", "c^2"}, "graph: path"))["Sweeps"],
              AllOf(passed_with("On a tree"), HasSubstr("2 rounds")));
}

}  // namespace
}  // namespace nashmesh::check
