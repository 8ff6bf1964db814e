#include <numeric>

#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

/// A player's cost where the variables are 1, 2, 3 and so on.
double counted_cost(const Scenario& scenario, std::size_t player) {
  Numbers x(scenario.game.variables.size());
  std::iota(x.begin(), x.end(), 1);
  return evaluate(scenario.cost(player), x);
}

/// "lower; variable:coefficient ...; upper".
std::string shown(const Row& row) {
  std::ostringstream text;
  text << row.lower + 0 << ";";
  for (const auto& [variable, value] : row.coefficients) text << " " << variable << ":" << value;
  text << "; " << row.upper + 0;
  return text.str();
}

Texts shown_constraints(const Scenario& scenario) {
  Texts texts;
  for (const auto& constraint : scenario.game.constraints)
    texts.push_back(constraint.name + " = " + shown(constraint.row));
  return texts;
}

std::string shown_edges(const Scenario& scenario) {
  std::string text;
  for (const auto& edge : scenario.game.graph.edges())
    text += std::to_string(edge.a) + std::to_string(edge.b) + " ";
  return text;
}

TEST(Language, FillsInTheDefaults) {
  const Scenario scenario = parsed(two_players);
  EXPECT_EQ(scenario.game.name, "game");
  EXPECT_THAT(scenario.game.variables, ElementsAre("a", "b", "c"));
  EXPECT_EQ(scenario.game.players[1].first, 2);
  EXPECT_THAT(scenario.game.start, ElementsAre(0, 0, 1));
  EXPECT_THAT(scenario.game.start_estimates, ElementsAre(0, 0, 0));
  EXPECT_EQ(shown_edges(scenario), "01 ");
  EXPECT_TRUE(scenario.settings.method.schedule.automatic());
}

TEST(Language, ExpandsFamiliesOfVectors) {
  const Scenario scenario =
      parsed(firms, {"n=2", "players.firm.variables={q: {size: 2, max: c[i]*[1, 2]}, r: {start: i}}",
                     "players.firm.cost=dot(q[i], sum(q[j] for j in firm)) + r[i]*q[1][2]"});
  EXPECT_EQ(scenario.game.players[1].name, "firm2");
  EXPECT_THAT(scenario.game.variables,
              ElementsAre("q[1][1]", "q[1][2]", "r[1]", "q[2][1]", "q[2][2]", "r[2]"));
  EXPECT_THAT(scenario.game.players[1].set.upper, ElementsAre(20, 40, infinity));
  EXPECT_THAT(scenario.game.start, ElementsAre(0, 0, 1, 0, 0, 2));
  EXPECT_EQ(counted_cost(scenario, 1), 4 * 5 + 5 * 7 + 6 * 2);
}

TEST(Language, SumsOverNeighboursFollowTheGraph) {
  const std::string cost = "players.firm.cost=sum(c[j]*q[j] for j in neighbours) + size(neighbors(i))";
  EXPECT_EQ(counted_cost(parsed(firms, {cost}), 0), 40 + 160 + 2);
  EXPECT_EQ(counted_cost(parsed(firms, {cost}), 1), 10 + 90 + 2);
  EXPECT_EQ(counted_cost(parsed(firms, {cost, "graph=star"}), 3), 10 + 1);
}

TEST(Language, NeverTakesOneFamilysNumberForAnothers) {
  const std::string game = firms + "  - {name: hub, variables: [h], cost: sum(q[j] for j in neighbours)}\n";
  EXPECT_EQ(counted_cost(parsed(game), 4), 1 + 4);
  EXPECT_THAT(refusal(game, {"players.firm.cost=sum(q[j] for j in neighbours)"}),
              HasSubstr("Add 'if j in firm'"));
  EXPECT_EQ(counted_cost(parsed(game, {"players.firm.cost=sum(q[j] for j in neighbours if j in firm)"}), 0),
            2);
}

TEST(Language, SumsOverTheOthersAtAnySize) {
  for (const int n : {5, 40}) {
    const Scenario scenario =
        parsed(firms, {"n=" + std::to_string(n),
                       "players.firm.cost=sum(k*sum(j*q[j]^k for j in firm if j != i) for k in 1..2)"});
    for (int i = 1; i <= n; ++i) {
      double expected = 0;
      for (int j = 1; j <= n; ++j) expected += j == i ? 0 : j * j + 2 * j * j * j;
      EXPECT_EQ(counted_cost(scenario, i - 1), expected);
    }
  }
}

TEST(Language, ParametersUseEachOtherInAnyOrder) {
  const Scenario scenario = parsed(R"(
parameters:
  total: sum(squares) + table[2, 3]
  squares: [k^2 for k in 1..3]
  table: "[[10*j + k for k in 1..3] for j in 1..2]"
definitions: {price: total - x}
players: [{name: p, variables: [x], cost: price*sum(table[:, 1])}]
)");
  EXPECT_EQ(counted_cost(scenario, 0), (14 + 23 - 1) * (11 + 21));
}

TEST(Constraints, KeepTheirSidesAndNames) {
  EXPECT_THAT(shown_constraints(parsed(two_players + R"(shared:
  - a + 1 >= 2*c
  - 3 ≥ (a + b)/2
  - gap: abs(a - c + 1) <= 2
  - 1 < b + c < 5
  - b = c
  - abs(b) <= c
  - b = c
  - 1 <= 2
  - a <= inf
)")),
              ElementsAre("a + 1 >= 2*c = -1; 0:1 2:-2; inf", "3 ≥ (a + b)/2 = -inf; 0:0.5 1:0.5; 3",
                          "gap = -3; 0:1 2:-1; 1", "1 < b + c < 5 = 1; 1:1 2:1; 5", "b = c = 0; 1:1 2:-1; 0",
                          "abs(b) <= c (lower) = 0; 1:1 2:1; inf", "abs(b) <= c (upper) = -inf; 1:1 2:-1; 0",
                          "b = c #2 = 0; 1:1 2:-1; 0"));
}

TEST(Constraints, AreIndexed) {
  EXPECT_THAT(shown_constraints(parsed(firms + R"(graph: path
shared:
  - (q[i] - q[j]) <= c[j] for i, j in edges if j < 4
  - cap: q[k] <= k for k in [2, 4]
  - floor: q[1..2] >= c[3..4]
)")),
              ElementsAre("(q[1] - q[2]) <= c[2] = -inf; 0:1 1:-1; 20",
                          "(q[2] - q[3]) <= c[3] = -inf; 1:1 2:-1; 30", "cap[2] = -inf; 1:1; 2",
                          "cap[4] = -inf; 3:1; 4", "floor[1] = 30; 0:1; inf", "floor[2] = 40; 1:1; inf"));
}

TEST(Constraints, OfOnePlayerGoInItsSetWhereTheyFit) {
  const Scenario scenario = parsed(two_players, {"players.bob.variables={c: {}, x: {size: 3}}",
                                                 "players.bob.constraints=[-2*c <= 4, c + x[1] >= 2, x[2] + "
                                                 "x[3] == 1, c + x[1] <= 6, x[1] + x[2] <= 9]"});
  const OwnSet& set = scenario.game.players[1].set;
  EXPECT_EQ(set.lower[0], -2);
  ASSERT_EQ(set.rows.size(), 2);
  EXPECT_EQ(shown(set.rows[0]), "2; 0:1 1:1; 6");
  EXPECT_EQ(shown(set.rows[1]), "1; 2:1 3:1; 1");
  EXPECT_THAT(shown_constraints(scenario), ElementsAre("x[1] + x[2] <= 9 = -inf; 3:1 4:1; 9"));
  EXPECT_EQ(scenario.game.constraints[0].owner, 1);
  EXPECT_THAT(scenario.game.start,
              ::testing::Pointwise(::testing::DoubleNear(1e-15), Numbers{0, 0, 1, 1, 0.5, 0.5}));
}

TEST(Constraints, ThatMeetOnlyUpToRoundingFixTheVariable) {
  const Scenario scenario =
      parsed(two_players, {"players.bob.variables.c.min=3", "players.bob.constraints=0.1*c <= 0.3"});
  EXPECT_THAT(scenario.game.players[1].set.upper, ElementsAre(3));
}

TEST(Constraints, MakeABallInThreeWays) {
  for (const char* way : {"ball={centre: [1, -2], radius: 3}", "constraints=norm([a, b] - [1, -2]) <= 3",
                          "constraints=2*(a - 1)^2 + 2*(b + 2)^2 <= 18"}) {
    const Ball ball =
        parsed(two_players, {std::string("players.ann.") + way}).game.players[0].set.ball.value_or(Ball{});
    EXPECT_THAT(ball.centre, ElementsAre(1, -2)) << way;
    EXPECT_EQ(ball.radius, 3) << way;
  }
  const Scenario both = parsed(two_players, {"players.ann.constraints=[a + b <= 1, a^2 + b^2 <= 4]"});
  EXPECT_TRUE(both.game.players[0].set.rows.empty());
  EXPECT_EQ(both.game.constraints.size(), 1);
  for (const char* other : {"a^2 + 2*b^2 <= 1", "a^2 + b^2 >= 1", "a^2 <= 1", "a^2 + (a - 1)^2 <= 1"}) {
    const Game game = parsed(two_players, {std::string("players.ann.constraints=") + other}).game;
    EXPECT_TRUE(!game.players[0].set.ball && !game.constraints.at(0).affine()) << other;
  }
}

TEST(Graphs, HaveTheirShapes) {
  const std::pair<const char*, const char*> cases[] = {
      {"ring", "01 12 23 30 "},
      {"path", "01 12 23 "},
      {"star", "01 02 03 "},
      {"complete", "01 02 12 03 13 23 "},
      {"grid", "01 02 23 13 "},
      {"{kind: grid, columns: 3}", "01 12 03 "},
      {"{edges: [[firm1, firm3], [3, 1], [2, 4]]}", "02 13 "}};
  for (const auto& [graph, edges] : cases)
    EXPECT_EQ(shown_edges(parsed(firms, {std::string("graph=") + graph})), edges);
}

TEST(Graphs, AtRandomAreConnectedAndSeeded) {
  for (const std::size_t n : {1, 2, 3, 5, 60}) {
    const Graph graph = parsed(firms, {"graph=random", "n=" + std::to_string(n)}).game.graph;
    EXPECT_NE(graph.diameter(), Graph::unreachable);
    EXPECT_EQ(graph.edges().size(), std::min(2 * n, n * (n - 1) / 2));
  }
  const auto seeded = [](const std::string& seed) {
    return shown_edges(parsed(firms, {"graph=random", "n=30", "graph.seed=" + seed}));
  };
  EXPECT_EQ(seeded("5"), seeded("5"));
  EXPECT_NE(seeded("5"), seeded("6"));
}

TEST(PrivateCosts, AreNeverOpenedByTheReader) {
  const Scenario scenario =
      parse_scenario(two_players, "folder/game.yaml",
                     {.overrides = {"players.ann.cost=private", "players.bob.cost={file: absent.yaml}"}});
  EXPECT_TRUE(scenario.cost(0).empty() && scenario.cost(1).empty());
  EXPECT_EQ(scenario.costs[0].file, "");
  EXPECT_EQ(scenario.costs[1].file, "folder/absent.yaml");
  EXPECT_TRUE(scenario.data_files.empty());
}

TEST(PrivateCosts, UseTheGamesNames) {
  const Scratch scratch;
  const Game game = parsed(firms, {"players.firm.cost=private"}).game;
  const auto file = scratch.write(
      "mine.yaml",
      "parameters: {k: 100}\ncost: k*q[i] + sum(q) + sum(q[j] for j in neighbours(i))*size(firm)");
  EXPECT_EQ(evaluate(read_private_cost(file, game, 1), Numbers{1, 2, 3, 4}), 200 + 10 + 4 * 4);
  EXPECT_THAT(
      refusal_of([&] { read_private_cost(scratch.write("bad.yaml", "cost: q3"), game, 1); }),
      ::testing::AllOf(HasSubstr("bad.yaml:1:7: in the cost of firm2"), HasSubstr("Did you mean 'q[3]'?")));
}

TEST(Examples, AllRead) {
  std::size_t count = 0;
  for (const auto& file : std::filesystem::directory_iterator(source_path("examples"))) {
    if (file.path().extension() != ".yaml") continue;
    EXPECT_EQ(read_scenario(file.path()).game.name, file.path().stem().string());
    ++count;
  }
  EXPECT_GE(count, 14);
}

}  // namespace
}  // namespace nashmesh::testing
