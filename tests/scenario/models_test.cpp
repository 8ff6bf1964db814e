#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

Numbers values_of(const Scenario& scenario, const NamedArray& quantity, const Numbers& x) {
  Numbers values;
  for (const auto node : quantity.entries)
    values.push_back(evaluate(extract(scenario.quantity_pool, node), x));
  return values;
}

const std::string cart = R"(parameters: {T: 3, A: [[1, 1], [0, 1]]}
states:
  x: {start: [1, 0], steps: T, next: 'A @ x[t-1] + [0, 1]*sum(u[:, t])'}
players:
  - {name: pusher, count: 2, variables: {u: {size: T}}, cost: 'x[T, 1] + 10*x[0, 1]'}
)";

TEST(States, FollowFromTheActions) {
  const Scenario scenario = parsed(cart);
  const Numbers u = {1, 2, 3, 10, 20, 30};
  EXPECT_EQ(scenario.game.variables.size(), 6);
  EXPECT_EQ(evaluate(scenario.cost(0), u), 45 + 10);
  const NamedArray& state = scenario.quantities.at(0);
  EXPECT_TRUE(state.state);
  EXPECT_THAT(state.shape, ElementsAre(3, 2));
  EXPECT_THAT(values_of(scenario, state, u), ElementsAre(1, 11, 12, 33, 45, 66));
}

TEST(States, MayFollowFromEachOtherAndStartFromOneNumber) {
  const Scenario scenario = parsed(cart, {"states={p: {start: 0, steps: T, index: k, next: 'p[k-1] + v[k]'}, "
                                          "v: {start: 1, steps: T, next: 'v[t-1] - p[t-1] + u[:, t]'}}",
                                          "players.pusher.cost=p[T, i]"});
  const Numbers u = {1, 2, 3, 0, 0, 0};
  EXPECT_THAT(values_of(scenario, scenario.quantities.at(0), u), ElementsAre(2, 1, 4, 1, 5, 0));
}

TEST(States, CostWorkInProportionToTheHorizon) {
  const auto size = [](int steps) {
    const Formula pool =
        parsed(cart, {"T=" + std::to_string(steps), "players.pusher.cost=sum(x^2) + abs(u[i, 1])"}).cost_pool;
    return static_cast<double>(pool.nodes.size() + pool.terms.size());
  };
  EXPECT_NEAR(size(4000) / size(1000), 4, 0.1);
}

TEST(States, MistakesAreNamed) {
  EXPECT_THAT(refusal(replaced(cart, "x[t-1]", "x[t]")), HasSubstr("x[1] is needed before it is known"));
  EXPECT_THAT(refusal(replaced(cart, "x[T, 1]", "x[T + 1, 1]")), HasSubstr("runs from 0 to 3"));
  EXPECT_THAT(refusal(cart, {"states.x.next=u[1, t]"}), HasSubstr("but the start is a list of 2"));
  EXPECT_THAT(refusal(replaced(cart, "steps: T, ", "")), HasSubstr("has no 'steps'"));
}

TEST(Matrices, APowerIsEntryByEntryAndWarnsOfIt) {
  const auto read = [](const std::string& power) {
    return parsed(cart, {"players.pusher.cost=dot([1, 0], " + power + " @ [0, 1])"});
  };
  const Numbers u(6);
  EXPECT_EQ(evaluate(read("matrix_power(A, 5)").cost(0), u), 5);
  EXPECT_EQ(evaluate(read("matrix_power(A, 0)").cost(0), u), 0);
  EXPECT_EQ(evaluate(read("A^5").cost(0), u), 1);
  EXPECT_THAT(read("A^5").warnings, ElementsAre(HasSubstr("matrix_power")));
  EXPECT_TRUE(read("A.^5").warnings.empty() && read("matrix_power(A, 5)").warnings.empty());
}

TEST(Matrices, HaveTheFunctionsOfOtherTools) {
  const std::pair<const char*, double> cases[] = {
      {"quad_form([a, b], [[1, 2], [0, 3]])", 17},
      {"cp.sum_squares([a, b, c])", 14},
      {"dot(cumsum([a, b, c]), [1, 10, 100])", 631},
      {"dot(np.diff([a, c, b]), [1, 10])", -8},
      {"dot([1, 0], transpose([[1, 2], [3, 4]]) @ [a, b])", 7},
      {"([[1, 2], [3, 4]].T @ [a, b])[1] + 100*[a, b].T @ [0, 1]", 207},
      {"sum(matrix_power([[1, 2], [0, 1]], k)[1, 2]*cumsum([a, b, c])[k] for k in 1..3)", 50},
      {"sum(diag([a, c]) @ ones(2) + eye(2) @ zeros(2))", 4},
      {"sum(np.maximum([1, 5], 3)) + sum(clip([0, 9], 1, 2)) + norm([3, -4], ord=1)", 18}};
  for (const auto& [text, value] : cases)
    EXPECT_EQ(evaluate(formula_of(text), Numbers{1, 2, 3}), value) << text;
  EXPECT_THAT(refusal(two_players + "parameters: {p: '(1..3)[4]'}"), HasSubstr("'(1..3)' has no entry 4"));
  EXPECT_THAT(refusal(two_players, {"players.ann.cost=a'*a + b'*b"}), HasSubstr("For a transpose write A.T"));
  EXPECT_THAT(refusal(two_players + "parameters: {pos: [1], p: pos(1)}"), HasSubstr("pos[...] for an entry"));
}

TEST(Objectives, MayBeAPayoffOrAGradient) {
  for (const std::string key : {"maximize", "maximise", "minimize", "Minimise"}) {
    const Scenario scenario = parsed(replaced(two_players, "cost: c^2", key + ": c^2\n    price_taker: yes"));
    EXPECT_EQ(scenario.costs[1].maximize, key[1] == 'a');
    EXPECT_EQ(evaluate(scenario.cost(1), Numbers{0, 0, 3}), key[1] == 'a' ? -9 : 9);
    EXPECT_TRUE(scenario.costs[1].price_taker && !scenario.costs[0].price_taker);
  }
  const std::string field = replaced(two_players, "cost: a^2 + b*c", "gradient: [b + c, -a]");
  const Scenario scenario = parsed(field, {"players.ann.constraints=abs(a - 1) + abs(b) <= 3"});
  Numbers gradient(4, 7);
  formula_cost(scenario.cost(0), 0, 4)->gradient(Numbers{1, 2, 0, 0, 3}, gradient);
  EXPECT_THAT(gradient, ElementsAre(5, -1, 0, 0));
  EXPECT_THAT(refusal(field, {"players.ann.gradient=c"}), HasSubstr("Give one entry for each"));
  EXPECT_THAT(refusal(field, {"players.ann.cost=c"}), HasSubstr("both 'gradient' and 'cost'"));
}

const std::string shipping = R"(parameters:
  demand: {york: 3, hull: 4}
  supply: {south: 6, north: 5}
  miles: {south: {hull: 1, york: 2}, north: {york: 30, hull: 40}}
definitions:
  sent: sum(x[j]) for j in mill
players:
  - name: mill
    names: [north, south]
    variables: {x: {size: 2, max: "supply[i]"}}
    cost: dot(miles[i], x[i])
shared:
  - town: sum(x[j] for j in mill) + 1 >= demand
  - x[south, hull] <= miles[north, york]
)";

TEST(KeyedTables, TakeTheOrderOfTheFamilyOrOfTheFirstMap) {
  const Scenario scenario = parsed(shipping, {"demand={hull: 8, york: 7}"});
  EXPECT_THAT(scenario.game.players[0].set.upper, ElementsAre(5, 5));
  EXPECT_EQ(evaluate(scenario.cost(0), Numbers{1, 0, 0, 0}), 30);
  EXPECT_EQ(evaluate(scenario.cost(1), Numbers{0, 0, 1, 0}), 2);
  EXPECT_EQ(scenario.game.constraints[0].row.lower, 7 - 1);
  EXPECT_EQ(scenario.game.constraints[2].row.coefficients[0].variable, 3);
  EXPECT_EQ(scenario.game.constraints[2].row.upper, 30);
  EXPECT_TRUE(scenario.warnings.empty());
  EXPECT_EQ(parsed(shipping, {"players.mill.names=supply"}).game.players[0].name, "south");
}

TEST(KeyedTables, TakeKeysInQuotes) {
  const std::string game = two_players + "parameters: {p: {new york: {a: 2, b: 3}, c: {a: 5, b: 7}}, q: [1]}";
  const auto value = [&](const std::string& text) {
    return evaluate(parsed(game, {"players.ann.cost=" + text}).cost(0), Numbers(3));
  };
  EXPECT_EQ(value("p['new york', 'b'] + 10*p[\"c\"]['a']"), 53);
  EXPECT_THAT(refusal(game, {"players.ann.cost=p['new yrok', 1]"}), HasSubstr("Did you mean 'new york'?"));
  EXPECT_THAT(refusal(game, {"players.ann.cost=q['c']"}), HasSubstr("no key of this list"));
}

TEST(KeyedTables, WithMistypedKeysDoNotPassInSilence) {
  EXPECT_THAT(parsed(replaced(shipping, "{south: 6", "{suoth: 6")).warnings,
              ElementsAre(HasSubstr("but not 'south'")));
  EXPECT_THAT(refusal(replaced(shipping, "hull: 40", "hul: 40")), HasSubstr("the same keys"));
  EXPECT_THAT(refusal(replaced(shipping, "north, york]", "north, yrok]")), HasSubstr("Did you mean 'york'?"));
}

TEST(Arrays, CarryShapesAndLabelsToTheResult) {
  const Scenario scenario = parsed(shipping);
  const NamedArray &x = scenario.variable_arrays.at(0), &sent = scenario.quantities.at(0);
  EXPECT_THAT(x.labels, ElementsAre(Texts{"north", "south"}, Texts{"york", "hull"}));
  EXPECT_TRUE(x.by_player && sent.by_player);
  EXPECT_THAT(values_of(scenario, sent, {1, 2, 3, 4}), ElementsAre(3, 7));
  ASSERT_EQ(scenario.indexed_constraints.size(), 1);
  const IndexedConstraint& town = scenario.indexed_constraints[0];
  EXPECT_EQ(town.name, "town");
  EXPECT_THAT(town.labels, ElementsAre(Texts{"york", "hull"}));
  EXPECT_THAT(town.constraints, ElementsAre(0, 1));
  EXPECT_THAT(town.subscripts, ElementsAre(1, 2));
  EXPECT_THAT(scenario.constraint_offsets, ElementsAre(1, 1, 0));
  EXPECT_THAT(scenario.parameters, ElementsAre("demand", "supply", "miles"));
}

TEST(WarmStarts, BringTheMultipliersByName) {
  const Scratch scratch;
  const auto result =
      scratch.write("result.json", R"({"x": {"x[1][1]": 2}, "multipliers": {"town[2]": 0.5, "gone": 1}})");
  const Scenario scenario = parsed(shipping, {"warm_start=" + result.string()});
  EXPECT_TRUE(scenario.warm);
  // Inside the solver, the multiplier of a lower bound is negative.
  EXPECT_THAT(scenario.start_multipliers, ElementsAre(0, -0.5, 0));
}

TEST(Graphs, MayBeDirectedOrChange) {
  const auto graph = [](const std::string& text) { return parsed(firms, {"graph=" + text}).game.graph; };
  const Graph ring = graph("{kind: ring, directed: true}");
  EXPECT_TRUE(ring.reaches(3, 0) && !ring.reaches(0, 3) && ring.diameter() == 3);
  EXPECT_TRUE(graph("{kind: random, degree: 2, directed: true}").connected());
  EXPECT_EQ(graph("{edges: [[1, 2], [2, 1, 3]], directed: yes}").weight_in(0, 0, 0), 3);
  const Graph cycle = graph("{sequence: [{edges: [[1, 2]]}, {edges: [[2, 3], [3, 4]]}], every: 3}");
  EXPECT_THAT((Numbers{cycle.weight_in(2, 0, 0), cycle.weight_in(3, 0, 0), cycle.weight_in(6, 0, 0)}),
              ElementsAre(1, 0, 1));
  const Topology drawn = graph("{sequence: [ring, star], order: random, chance: 0.5, seed: 7}").topology();
  EXPECT_TRUE(drawn.shuffled && drawn.chance == 0.5 && drawn.seed == 7);
  for (const char* bad :
       {"{kind: ring, every: 2}", "{kind: star, directed: true}", "{sequence: []}", "{kind: ring, chance: 0}",
        "{kind: ring, seed: 1}", "{kind: ring, sequence: [ring]}"})
    EXPECT_THAT(refusal(firms, {std::string("graph=") + bad}), ::testing::StartsWith("--set graph")) << bad;
}

TEST(PrivateFiles, DeclareAffineReads) {
  const Scenario scenario =
      parsed(firms, {"players.firm.cost=private", "players.firm.reads={total: 1 + sum(q)}"});
  const NamedArray& total = scenario.costs[2].reads.value().at(0);
  EXPECT_EQ(scenario.costs[2].member, 3);
  EXPECT_EQ(evaluate(extract(scenario.cost_pool, total.entries.at(0)), Numbers{1, 2, 3, 4}), 11);
  EXPECT_THAT(refusal(firms, {"players.firm.cost=private", "players.firm.reads={t: sum(q^2)}"}),
              HasSubstr("not affine"));
  EXPECT_THAT(refusal(firms, {"players.firm.reads=[c]"}), HasSubstr("only a private cost"));
}

TEST(PrivateFiles, AddVariablesAndConstraintsFromTheirReadsAlone) {
  const Scratch scratch;
  const PrivateView view{.player = "firm3",
                         .member = 3,
                         .variables = {"q[3]"},
                         .start = {-2},
                         .set = {{-infinity}, {infinity}},
                         .inputs = {{0, 9, 5}},
                         .reads = {{"total", {}, {{{{0, 1}, {1, 1}}, 100}}}}};
  const auto file = scratch.write("mine.yaml", R"(parameters: {k: 2}
variables: {s: {size: k, min: 1, max: 2*i}}
constraints: ["s[1] == q[i]", "s[2] == s[1] + 1", "q[i] <= 7"]
maximize: -total*s[2] - abs(q[i])
)");
  const PrivateFile mine = read_private_file(file, view);
  EXPECT_THAT(mine.variables, ElementsAre("s[1]", "s[2]", "abs(q[i]) #1"));
  EXPECT_THAT(mine.helpers, ElementsAre(0, 0, 1));
  EXPECT_THAT(mine.start, ElementsAre(1, 1, 2));
  EXPECT_THAT(mine.set.upper, ElementsAre(7, 6, 6, infinity));
  EXPECT_EQ(mine.set.rows.size() + mine.constraints.size(), 4);
  EXPECT_EQ(mine.constraints.at(0).row.dot(Numbers{0, 1, 5, 0, 0}), 4);
  EXPECT_TRUE(mine.maximize);
  EXPECT_EQ(evaluate(mine.cost, Numbers{1, 2, 3, 4, 5}), 106 * 3 + 4);
  EXPECT_EQ(read_private_file(file, view, {.overrides = {"parameters.k=3"}}).variables.size(), 4);
  for (const char* nosy :
       {"cost: sum(q)", "cost: q[1]", "cost: price", "cost: sum(1 for j in neighbours(i))"})
    EXPECT_THAT(refusal_of([&] { read_private_file(scratch.write("nosy.yaml", nosy), view); }),
                HasSubstr("'reads'"))
        << nosy;
}

}  // namespace
}  // namespace nashmesh::testing
