#include <algorithm>

#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

/// Ann owns the free list x, and Bob owns y in [1, 3] and the free z.
const std::string kinked_pair = R"(players:
  - {name: ann, variables: {x: {size: 3, start: [1, -2, 4]}}, cost: sum(x^2)}
  - {name: bob, variables: {y: {min: 1, max: 3, start: 2}, z: {start: -1}}, cost: y^2 + z^2}
)";

std::size_t helper_count(const Game& game) {
  return static_cast<std::size_t>(std::ranges::count(game.helpers, 1));
}

double left_side(const Constraint& constraint, std::span<const double> x) {
  double squares = 0;
  for (const auto& entry : constraint.norm)
    squares += std::pow(Row{entry.coefficients}.dot(x) + entry.constant, 2);
  return constraint.row.dot(x) + std::sqrt(squares) +
         (constraint.curve.empty() ? 0 : evaluate(constraint.curve, x));
}

bool helpers_tied(const Game& game, std::span<const double> x) {
  const auto holds = [&](const Constraint& c) {
    return !c.helper || std::abs(c.row.excess(left_side(c, x))) < 1e-12;
  };
  const auto in_bounds = [&](const Player& player) {
    for (std::size_t at = 0; at < player.size(); ++at) {
      if (x[player.first + at] < player.set.lower[at] || x[player.first + at] > player.set.upper[at])
        return false;
    }
    return true;
  };
  return std::ranges::all_of(game.constraints, holds) && std::ranges::all_of(game.players, in_bounds);
}

/// The start gives every helper the least value that its constraints allow.
void expect_tight_helpers(const Game& game) {
  EXPECT_TRUE(helpers_tied(game, game.start));
  for (std::size_t at = 0; at < game.variables.size(); ++at) {
    auto lowered = game.start;
    lowered[at] -= 1e-3;
    EXPECT_TRUE(!game.is_helper(at) || !helpers_tied(game, lowered)) << game.variables[at];
  }
}

TEST(Kinks, InACostBecomeHelpersThatKeepItsValue) {
  const struct {
    const char* cost;
    double value;
    std::size_t helpers;
  } cases[] = {{"sum(abs(x))", 7, 3},
               {"norm(x, 1) + sum(abs(-2*x))", 21, 3},
               {"max(x) - min(x)", 6, 2},
               {"norm(x, inf)", 4, 1},
               {"sum(max(0, x - 0.5))", 4, 3},
               {"norm(x - [1, 1, 0])", 5, 1},
               {"norm(pos(x - [-2, 0, 0]))", 5, 4},
               {"max(abs(x[1]) + abs(x[2]), x[3]^2, 1)", 16, 3},
               {"exp(abs(x[2])) + max(x[1], 0)^2", std::exp(2) + 1, 2},
               {"-log(min(x[1], x[3]))", 0, 1},
               {"y*abs(x[2]) + abs(x[2])/y", 5, 1},
               {"3*max(x[2] + 1, 0) - 2*max(-2*x[2] - 2, 0)/2", -2, 1},
               {"3*max(x[3], 0) + 2*min(x[3], 0)", 12, 1},
               {"norm(x)^2 + abs(x[2])^2", 25, 0},
               {"x[1]*max(0, 5 - y) + x[3]*abs(y)", 11, 0},
               {"x[1] + abs(z) + max(y, 2.5, z)", 4.5, 0},
               {"max(0, x[3] + z)^2 + max(0, x[2] + z)^2", 9, 0},
               {"norm([x[3] - z, 12*x[1]])", 13, 0}};
  for (const auto& [cost, value, helpers] : cases) {
    SCOPED_TRACE(cost);
    const Scenario scenario = parsed(kinked_pair, {std::string("players.ann.cost=") + cost});
    const Game& game = scenario.game;
    EXPECT_EQ(helper_count(game), helpers);
    EXPECT_NEAR(evaluate(scenario.cost(0), game.start), value, 1e-12);
    expect_tight_helpers(game);
    EXPECT_EQ(game.players[1].first, 3 + helpers);
    EXPECT_EQ(game.variables[game.players[1].first], "y");
    EXPECT_EQ(evaluate(scenario.cost(1), game.start), 5);
  }
}

TEST(Kinks, ThatOnlyOthersMeetLeaveTheGradientDefined) {
  const Scenario scenario =
      parsed(kinked_pair, {"players.ann.cost=3*x[1] + abs(z + 1) + max(0, x[1] + z)^2"});
  Numbers gradient(3);
  formula_cost(scenario.cost(0), 0, 3)->gradient(scenario.game.start, gradient);
  EXPECT_THAT(gradient, ElementsAre(::testing::DoubleNear(3, 1e-12), 0, 0));
}

TEST(Kinks, ThatCannotBeLoweredAreRefusedAsWritten) {
  const std::pair<const char*, const char*> cases[] = {
      {"-abs(x[1])", "'abs(x[1])' has a kink that bends the wrong way"},
      {"min(x)", "'min(x)' has a kink that bends the wrong way"},
      {"max(x[1], 0) + 2*min(x[1], 0)", "bends the wrong way"},
      {"z*abs(x[1])", "may bend either way"},
      {"(abs(x[1]) - 1)^2", "may bend either way"},
      {"abs(x[1] - z)", "'abs(x[1] - z)' has a kink that moves with z, another player's variable"},
      {"x[1]*max(0, 2 - y)", "moves with y"},
      {"norm(x, 3)", "1, 2 or inf"}};
  for (const auto& [cost, why] : cases)
    EXPECT_THAT(refusal(kinked_pair, {std::string("players.ann.cost=") + cost}), HasSubstr(why));
}

TEST(Kinks, ThatBoundsOrRowsKeepOutOfReachVanish) {
  const std::string market = R"yaml(players:
  - name: firm
    count: 2
    variables: {q: {size: 2, min: 0, start: 1}}
    cost: -sum(q[i])*max(0, 7 - 0.07*sum(q))
)yaml";
  const std::string bound = "players.firm.variables.q.max=", own = "players.firm.constraints=sum(q[i]) <= ";
  for (const Texts& limits : {Texts{bound + "25"},
                              {own + "50"},
                              {"shared=sum(q) <= 100"},
                              {own + "60", "shared=2*sum(q) <= 190"},
                              {own + "40", "shared=sum(q) <= 200"}}) {
    SCOPED_TRACE(limits.back());
    const Scenario scenario = parsed(market, limits);
    EXPECT_TRUE(scenario.game.helpers.empty());
    EXPECT_NEAR(evaluate(scenario.cost(0), scenario.game.start), -2 * 6.72, 1e-12);
  }
  for (const std::string& limit : Texts{bound + "25.001", own + "50.001", "shared=sum(q) <= 100.001",
                                        "shared=sum(q) >= 50", "shared=sum(q[1]) <= 1"})
    EXPECT_THAT(refusal(market, {limit}), HasSubstr("another player's variable")) << limit;
  EXPECT_EQ(helper_count(parsed(kinked_pair, {"players.ann.cost=x[1]*max(0, y - 1)"}).game), 0);
}

TEST(Kinks, InAConstraintNeedNoHelperWhereRowsDo) {
  const Game own =
      parsed(kinked_pair, {"players.ann.constraints=['norm(x, inf) <= 5', 'min(x[1], x[2]) >= -1']"}).game;
  EXPECT_TRUE(own.helpers.empty() && own.constraints.empty());
  EXPECT_THAT(own.players[0].set.lower, ElementsAre(-1, -1, -5));
  EXPECT_THAT(own.players[0].set.upper, ElementsAre(5, 5, 5));
  const Game shared = parsed(kinked_pair + "shared: [{top: 'max(x[1], z) + y <= 3'}]").game;
  ASSERT_EQ(shared.constraints.size(), 2);
  EXPECT_EQ(shared.constraints[1].name, "top (2)");
  EXPECT_EQ(left_side(shared.constraints[0], shared.start), 3);
  EXPECT_EQ(left_side(shared.constraints[1], shared.start), 1);
}

TEST(Kinks, InASharedConstraintGetHelpersWithAnOwner) {
  const std::pair<const char*, double> cases[] = {{"norm(x, 1) + abs(z) <= 9", 8},
                                                  {"abs(x[1] - z) + abs(x[3] - y) <= 9", 4},
                                                  {"norm([x[3] - y + 1, 4*z]) + y <= 9", 7},
                                                  {"norm(x[1..2] - [4, 2]) + exp(abs(z) - 1) <= 9", 6}};
  for (const auto& [text, value] : cases) {
    SCOPED_TRACE(text);
    const Scenario scenario = parsed(kinked_pair, {std::string("shared=") + text});
    const Game& game = scenario.game;
    expect_tight_helpers(game);
    EXPECT_EQ(std::ranges::count(game.constraints, false, &Constraint::helper), 1);
    EXPECT_EQ(game.constraints[0].name, text);
    EXPECT_NEAR(left_side(game.constraints[0], game.start), value, 1e-12);
    EXPECT_NEAR(evaluate(extract(scenario.quantity_pool, scenario.written_constraints.at(0)), game.start),
                value, 1e-12);
    for (const auto& constraint : game.constraints) EXPECT_TRUE(constraint.norm.empty() || constraint.owner);
  }
}

TEST(Kinks, MoveEveryPointAndTurnABallIntoACone) {
  const Scenario scenario =
      parsed(kinked_pair + "reference: {x: [0, -3, 0], y: 1, z: 7}\nmethod: {nearest: {z: 5}}",
             {"players.ann.cost=abs(x[2])", "players.ann.ball={radius: 9}",
              "reference={x: [0, -3, 0], y: 1, z: 7}"});
  const Game& game = scenario.game;
  EXPECT_THAT(game.variables, ElementsAre("x[1]", "x[2]", "x[3]", "abs(x[2]) #1", "y", "z"));
  EXPECT_THAT(scenario.reference, ElementsAre(0, -3, 0, 3, 1, 7));
  EXPECT_THAT(game.nearest, ElementsAre(0, 0, 0, 0, 0, 5));
  EXPECT_THAT(scenario.variable_arrays[2].entries, ElementsAre(5));
  EXPECT_FALSE(game.players[0].set.ball);
  EXPECT_EQ(left_side(game.constraints.back(), game.start), std::sqrt(21));
  EXPECT_EQ(game.constraints.back().row.upper, 9);
}

TEST(CurvedConstraints, ASharedNormIsSmoothAndHasItsSlopeWhereItBinds) {
  const Game game = parsed(kinked_pair + "shared: ['2*norm([x[3] - y + 1, 4*z]) + 1 <= 11']").game;
  const Constraint& range = game.constraints.at(0);
  EXPECT_EQ(range.row.upper, 10);
  EXPECT_DOUBLE_EQ(left_side(range, game.start), 10);
  Numbers slope(3);
  formula_cost(range.curve, 0, 3)->gradient(game.start, slope);
  EXPECT_DOUBLE_EQ(slope[2], 2 * 3.0 / 5);
}

TEST(CurvedConstraints, OwnOnesAreABallConesAndCurves) {
  const Game game = parsed(kinked_pair, {"players.ann.constraints=['norm(x - k) <= 9 for k in 1..2', "
                                         "'norm(x[1..2] - [4, 2]) <= x[3]', 'log(x[1]) >= x[2]']"})
                        .game;
  EXPECT_THAT(game.players[0].set.ball.value().centre, ElementsAre(1, 1, 1));
  ASSERT_EQ(game.constraints.size(), 3);
  EXPECT_EQ(game.constraints[0].norm.size(), 3);
  EXPECT_EQ(left_side(game.constraints[1], game.start), 5 - 4);
  EXPECT_EQ(left_side(game.constraints[2], game.start), -2);
  EXPECT_EQ(game.constraints[2].row.lower, -infinity);
  EXPECT_THAT(refusal(kinked_pair, {"players.ann.constraints=exp(x[1] + z) <= 1"}),
              ::testing::AllOf(HasSubstr("z belongs to another player"), HasSubstr("changes the game")));
}

TEST(CurvedConstraints, ARatioIsMultipliedOut) {
  const Game game =
      parsed(kinked_pair + "shared: ['x[1]/(1 + y) >= 2', '3*z/(-y) <= 6', 'log2(1 + z/y) >= 2']").game;
  ASSERT_TRUE(game.constraints.size() == 3 && std::ranges::all_of(game.constraints, &Constraint::affine));
  const auto excess = [&](std::size_t at) {
    return game.constraints[at].row.excess(game.constraints[at].row.dot(game.start));
  };
  EXPECT_EQ(excess(0), 1 - 2 * 3);
  EXPECT_EQ(excess(1), 0);
  EXPECT_DOUBLE_EQ(excess(2), -1 - 3 * 2);
  EXPECT_THAT(refusal(kinked_pair + "shared: [y/z <= 2]"), HasSubstr("denominator can change sign"));
}

TEST(CurvedConstraints, HaveOneSide) {
  EXPECT_THAT(refusal(kinked_pair + "shared: [y^2 == z]"), HasSubstr("'y^2 == z' is not convex"));
  EXPECT_THAT(refusal(kinked_pair + "shared: [1 <= norm(x) <= 2]"), HasSubstr("from both sides"));
  EXPECT_EQ(parsed(kinked_pair + "shared: [0 <= norm(x) <= 2]").game.constraints.at(0).row.upper, 2);
  EXPECT_TRUE(parsed(kinked_pair + "shared: [abs(y) == z]").game.constraints.at(0).affine());
}

}  // namespace
}  // namespace nashmesh::testing
