#include <algorithm>

#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

const std::string depot = R"(parameters: {T: 3, other: 3, need: [4, 5]}
time: {steps: T, step: 15min}
players:
  - name: van
    count: 2
    variables: {p: {size: T, min: 0, max: 11}, level: {size: T + 1}, u: {size: [2, T]}, gear: {size: other}}
    cost: sum(abs(u[i, 1]))
    fallback: {p: "need[i]*[1, 2, 3]", gear: last, "u[i, 1, 2]": 7}
    constraints:
      - ramp: diff(p[i]) <= 2
      - {energy: "sum(p[i]) >= need[i]", soft: 5}
shared:
  - feeder: p[1] + p[2] <= 20
  - line: k*p[1, t] + p[2, t] <= 30 for k in 2..3 for t in 1..T
  - stored: cumsum(p[1] - p[2]) <= 9
)";

std::size_t variable_named(const Game& game, const std::string& start) {
  const auto starts = [&](const std::string& name) { return name.starts_with(start); };
  return static_cast<std::size_t>(std::ranges::find_if(game.variables, starts) - game.variables.begin());
}

TEST(Horizon, LinksEachVariableToItsNextStep) {
  const Scenario scenario = parsed(depot);
  const Game& game = scenario.game;
  const auto next = [&](const char* name) {
    return game.variables[game.next_variables.at(variable_named(game, name))];
  };
  EXPECT_EQ(scenario.time.value_or(Horizon{}).step, 900);
  EXPECT_EQ(next("p[2][1]"), "p[2][2]");
  EXPECT_EQ(next("p[1][3]"), "p[1][3]");
  EXPECT_EQ(next("level[2][3]"), "level[2][4]");
  EXPECT_EQ(next("u[2][2][1]"), "u[2][2][2]");
  EXPECT_EQ(next("gear[1][1]"), "gear[1][1]");
  EXPECT_EQ(next("abs(u[i, 1]) #3"), "abs(u[i, 1]) #4");
  EXPECT_EQ(scenario.variable_arrays[2].time_axis, 2U);
  EXPECT_FALSE(scenario.variable_arrays[3].time_axis);
}

TEST(Horizon, LinksEachConstraintToItsNextStep) {
  const Game game = parsed(depot).game;
  std::map<std::string, std::string> next;
  for (std::size_t k = 0; k < game.constraints.size(); ++k)
    next[game.constraints[k].name] = game.constraints[game.next_constraints.at(k)].name;
  EXPECT_EQ(next["feeder[1]"], "feeder[2]");
  EXPECT_EQ(next["feeder[3]"], "feeder[3]");
  EXPECT_EQ(next["line[3][2]"], "line[3][3]");
  EXPECT_EQ(next["line[2][3]"], "line[2][3]");
  EXPECT_EQ(next["stored[2]"], "stored[3]");
  EXPECT_EQ(next["energy[1]"], "energy[1]");
}

TEST(Horizon, WarnsIfNoAxisIsTime) {
  EXPECT_THAT(parsed(depot, {"time.steps=5"}).warnings, ElementsAre(HasSubstr("no variable has 'size: 5'")));
  EXPECT_THAT(refusal(depot, {"time.start=tomorrow"}), HasSubstr("'tomorrow' is not a time"));
}

TEST(Fallback, HasAValueOrStandsForTheLastAnswer) {
  const Game game = parsed(depot).game;
  const auto fallback = [&](const char* name) { return game.fallback.at(variable_named(game, name)); };
  EXPECT_EQ(fallback("p[2][3]"), 15);
  EXPECT_EQ(fallback("u[2][1][2]"), 7);
  EXPECT_TRUE(std::isnan(fallback("gear[2][1]")) && std::isnan(fallback("level[1][1]")));
  EXPECT_THAT(parsed(two_players, {"players.ann.fallback=2"}).game.fallback,
              ElementsAre(2, 2, ::testing::IsNan()));
  EXPECT_THAT(refusal(two_players, {"players.ann.fallback={c: 1}"}),
              HasSubstr("'c' is not one of this player's"));
  EXPECT_THAT(refusal(two_players, {"players.ann.fallback={a: b}"}), HasSubstr("depends on a variable"));
}

TEST(Fallback, AndTimeAreReadInAPrivateFile) {
  const Scratch scratch;
  const auto file = scratch.write("van.yaml", R"(variables: {soc: {size: T}}
cost: sum(p[i]^2) + sum(soc^2)
fallback: {p: 4, soc: last}
constraints: [{full: "soc[T] >= 1", soft: 2}]
)");
  const Scenario scenario = parsed(R"(parameters: {T: 2}
time: {steps: T}
players: [{name: van, count: 1, variables: {p: {size: T}}, cost: private}]
)");
  const PrivateFile read = read_private_file(file, scenario.game, 0, private_options(scenario, 0));
  EXPECT_THAT(read.next_variables, ElementsAre(0, 1, 3, 3, 4));
  EXPECT_THAT(read.gives_fallback, ElementsAre(1, 1, 1, 1, 0));
  EXPECT_EQ(read.fallback[1], 4);
  EXPECT_THAT(read.prices, ElementsAre(0, 0, 2));
  EXPECT_THAT(shortfalls(read.soft_constraints, read.quantity_pool, Numbers{0, 0, 0, 0.25, 0}, {}),
              ElementsAre(std::pair(std::string("full[1]"), 0.75)));
}

TEST(Soft, AloneOrBesideAnotherConstraintIsALabel) {
  const Scenario scenario =
      parsed(two_players + "shared: [{soft: a + c <= 3}, {hard: a - c <= 1, soft: b + c <= 2}]");
  EXPECT_TRUE(scenario.soft_constraints.empty());
  EXPECT_EQ(scenario.game.constraints.size(), 3);
}

TEST(Soft, HasAPriceAboveZeroThatCanBeSet) {
  const std::string game = two_players + "shared: [{cap: a + c <= 3, soft: 5}]";
  EXPECT_THAT(parsed(game, {"shared.cap.soft=7", "shared.cap=a + c == 2"}).game.prices,
              ElementsAre(0, 0, 7, 7, 0));
  EXPECT_TRUE(parsed(game, {"shared.cap.soft=inf"}).game.prices.empty());
  EXPECT_THAT(refusal(game, {"shared.cap.soft=0"}), HasSubstr("must be above zero"));
}

TEST(OwnConstraints, LeaveTheirNamesOnBoundsRowsAndBalls) {
  const auto set_with = [](const std::string& constraints) {
    return parsed(two_players, {"players.ann.constraints=" + constraints}).game.players[0].set;
  };
  const OwnSet set = set_with("[{floor: b >= 1}, {loose: a <= 9}, {total: a + b <= 5}]");
  EXPECT_THAT(set.lower_names, ElementsAre(::testing::Pair(1, "floor")));
  EXPECT_TRUE(set.upper_names.empty());
  EXPECT_THAT(set.row_names, ElementsAre("total"));
  EXPECT_EQ(set_with("[{disc: a^2 + b^2 <= 4}]").ball_name, "disc");
  EXPECT_THAT(refusal_of([&] { set_with("[{floor: b >= 1}, {roof: b <= 0}]"); }),
              HasSubstr("'roof' contradicts 'floor'"));
}

TEST(Behaviour, APriceTakersGradientHoldsTheDefinitionFixed) {
  const std::string formula =
      "exp(a)*price + sin(a)*cos(b)*price + tanh(a*b) + atan2(a, b)/price + log(a)/b + a^3*mine";
  const std::string game = two_players + "definitions: {price: 2 + a*c, mine: a - b}\n";
  const Numbers x{0.5, 1.5, 2};
  Numbers taken(2), fixed(2);
  formula_cost(parsed(game, {"behaviour=price-taking", "players.ann.cost=" + formula}).cost(0), 0, 2)
      ->gradient(x, taken);
  formula_cost(parsed(game, {"definitions.price=3", "players.ann.cost=" + formula}).cost(0), 0, 2)
      ->gradient(x, fixed);
  EXPECT_THAT(taken, ::testing::Pointwise(::testing::DoubleNear(1e-13), fixed));
}

TEST(Behaviour, SaysWhenItCannotApply) {
  EXPECT_THAT(parsed(two_players, {"behaviour=price-taking"}).warnings,
              ElementsAre(HasSubstr("nothing is taken as given")));
  EXPECT_THAT(refusal(two_players, {"behaviour=cooperative", "players.bob.cost=private"}),
              HasSubstr("that of 'bob' is private"));
}

}  // namespace
}  // namespace nashmesh::testing
