#include "division/division.h"

#include <fmt/format.h>

#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

Numbers some_point(const Game& game) {
  Numbers x;
  for (std::size_t k = 0; k < game.variables.size(); ++k)
    x.push_back(1 + std::sin(static_cast<double>(k)) / 2);
  return x;
}

/// Each player's part, and the point as it sees it when the sums are added up from the contributions.
struct Assembled {
  std::vector<Part> parts;
  std::vector<Numbers> views;

  Assembled(const Game& game, const Division& division, const Numbers& x) {
    Numbers totals(division.traffic().channels);
    std::vector<Numbers> own;
    for (const Player& player : game.players) {
      parts.push_back(division.part(parts.size()));
      views.emplace_back(player.block(x).begin(), player.block(x).end());
      own.emplace_back(totals.size());
      for (const auto& added : parts.back().contributions)
        totals[added.channel] += own.back()[added.channel] = Row{added.coefficients}.dot(views.back());
    }
    for (std::size_t player = 0; player < parts.size(); ++player) {
      for (const Read& read : parts[player].reads)
        views[player].push_back(totals[read.channel] - own[player][read.channel]);
    }
  }
};

/// Returns the number of sums.
std::size_t expect_same_gradients(const Scenario& scenario) {
  const Division division(scenario);
  const Numbers x = some_point(scenario.game);
  const Assembled all(scenario.game, division, x);
  for (std::size_t at = 0; at < all.parts.size(); ++at) {
    const Player& player = scenario.game.players[at];
    EXPECT_TRUE(well_formed(all.parts[at].cost, all.views[at].size()));
    Numbers whole(player.size()), cut(player.size());
    formula_cost(scenario.cost(at), player.first, player.size())->gradient(x, whole);
    formula_cost(all.parts[at].cost, 0, player.size())->gradient(all.views[at], cut);
    for (std::size_t k = 0; k < cut.size(); ++k)
      EXPECT_NEAR(cut[k], whole[k], 1e-11 * (1 + std::abs(whole[k])));
  }
  return division.traffic().sums;
}

Scenario market(const std::string& cost, int firms_in_it = 50, const std::string& more = "") {
  return parsed(fmt::format(R"(parameters: {{n: {}}}
players:
  - {{name: firm, count: n, variables: {{q: {{min: 0, max: "i", start: 0.5}}}}, cost: "{}"}}
graph: ring
{})",
                            firms_in_it, cost, more));
}

Scenario fleet(int cars) {
  return parsed(R"(parameters: {n: 3}
definitions:
  price: 0.05 + 0.04*(7 + sum(p[j] for j in car))/n
players:
  - name: car
    count: n
    variables: {p: {size: 24, min: 0, max: 3}}
    cost: dot(price, p[i]) + sum(p[i]^2)/i
shared:
  - feeder: sum(p[j, h] for j in car) <= n for h in 1..24
graph: random
)",
                {fmt::format("n={}", cars)});
}

TEST(Division, AMarketHasOneSumHoweverItIsWritten) {
  for (const auto* cost : {"q[i]*(2*sum(q)/n - 100)", "q[i]*(sum(q) - q[i]) + q[i]^2",
                           "q[i]*sum(q[j] for j in firm if j != i)/i + q[i]^2",
                           "q[i]*(q[i] + sum(i*0.1*j*q[j] for j in firm if j != i))", "-q[i]/(1 + sum(q))",
                           "exp(q[i]^2 + sum(q[j] for j in firm if j != i)/n)", "(sum(q) - i)^2 + 3*sum(q)"})
    EXPECT_EQ(expect_same_gradients(market(cost)), 1) << cost;
}

TEST(Division, RunningSumsAreReadRightly) {
  for (const int size : {41, 44, 130})
    EXPECT_EQ(
        expect_same_gradients(market("q[i]*(1 + sum(0.3*j*q[j] + j for j in firm if j != i)/i)^2", size)), 1);
  EXPECT_EQ(expect_same_gradients(market("q[i]*(q[1] + sum(q[j] for j in firm if j != i))^2")), 1);
}

TEST(Division, AFleetHasOneSumAnHourAndPartsThatDoNotGrow) {
  for (const int cars : {3, 10, 70}) EXPECT_EQ(expect_same_gradients(fleet(cars)), 24) << cars;
  const Scenario small = fleet(70), large = fleet(140);
  const Part a = Division(small).part(9), b = Division(large).part(9);
  EXPECT_EQ(a.cost.nodes.size(), b.cost.nodes.size());
  EXPECT_EQ(a.cost.terms.size(), b.cost.terms.size());
  EXPECT_EQ(b.contributions.size(), 48);
}

TEST(Division, SingleVariablesServeWhereSumsSaveNothing) {
  for (const Scenario& scenario : {market("q[i]*sum(sin(i*j)*q[j] for j in firm)"),
                                   market("(q[i] - sum(q[j] for j in neighbours(i)))^2")}) {
    EXPECT_EQ(expect_same_gradients(scenario), scenario.game.players.size());
    EXPECT_EQ(Division(scenario).part(3).contributions.size(), 1);
  }
}

TEST(Division, TermsThatAPlayerCannotChangeAreNotRead) {
  const Scenario scenario = market("sum((q[j] - j)^2 for j in firm) + sum((q[j] - q[j+1])^4 for j in 1..3)");
  EXPECT_EQ(expect_same_gradients(scenario), 4);
  EXPECT_EQ(Division(scenario).part(1).reads.size(), 2);
  EXPECT_EQ(Division(scenario).part(20).reads.size(), 0);
}

TEST(Division, AReadHasTheOthersBoundsAndStart) {
  const Scenario scenario = market("q[i]*sum(q)", 70, "shared: [{cap: sum(q) <= 9}, {alone: \"q[2] <= 1\"}]");
  const Division division(scenario);
  const Part part = division.part(1), hub = division.part(division.traffic().hub);
  ASSERT_EQ(part.reads.size(), 1);
  EXPECT_EQ(part.reads[0].lower, 0);
  EXPECT_EQ(part.reads[0].upper, 70 * 71 / 2 - 2);
  EXPECT_EQ(part.reads[0].start, 34.5);
  EXPECT_EQ(part.reads[0].weight, 69);
  EXPECT_THAT(division.constraints_of(1), ElementsAre(0, 1));
  EXPECT_EQ(hub.homes.at(0).start, 35);
  EXPECT_EQ(hub.homes.at(1).name, "cap");
  EXPECT_EQ(part.homes.at(0).name, "alone");
}

TEST(Division, EachTermOfACurveIsReportedOnceAndFeltByAllInIt) {
  Scenario scenario = market("q[i]^2");
  const Formula curve = market("3 + sum(q)^2 + sum(exp(q)) + (q[1] - q[2])^2 + q[7]").cost(0);
  scenario.game.constraints.push_back({"curved", {{{4, 2}}, -infinity, 1}, std::nullopt, curve});
  const Numbers x = some_point(scenario.game);
  const Assembled all(scenario.game, Division(scenario), x);
  double reported = 0;
  for (std::size_t at = 0; at < all.parts.size(); ++at) {
    const Contribution& added = all.parts[at].contributions.back();
    if (!added.reported.empty()) reported += evaluate(added.reported, all.views[at]);
    double whole = 0, felt = 0;
    formula_cost(curve, at, 1)->gradient(x, {&whole, 1});
    formula_cost(added.felt, 0, 1)->gradient(all.views[at], {&felt, 1});
    EXPECT_NEAR(felt, whole, 1e-11);
    EXPECT_EQ(added.coefficients.size(), at == 4 ? 1 : 0);
  }
  EXPECT_NEAR(reported, evaluate(curve, x), 1e-9);
}

TEST(Division, APrivatePlayerReadsEveryVariableOrWhatItDeclares) {
  Scenario scenario = market("q[i]*sum(q)");
  const Numbers x = some_point(scenario.game);
  std::vector<CostReach> costs;
  for (const auto& cost : scenario.costs) costs.push_back({cost.root});
  costs[5] = {};
  const Assembled blind(scenario.game, {scenario.game, scenario.cost_pool, costs}, x);

  for (std::size_t k = 0; k < x.size(); ++k)
    EXPECT_EQ(Row{blind.parts[5].inputs.at(0).entries.at(k).coefficients}.dot(blind.views[5]), x[k]);

  const auto& nodes = scenario.cost_pool.nodes;
  const auto total = static_cast<std::uint32_t>(
      std::ranges::find(nodes, Operation::sum, &FormulaNode::operation) - nodes.begin());
  costs[5].reads = {{.name = "total", .entries = {total}}};
  const Assembled told(scenario.game, {scenario.game, scenario.cost_pool, costs}, x);
  EXPECT_EQ(told.parts[5].sums, 1);
  EXPECT_NEAR(Row{told.parts[5].inputs.at(0).entries.at(0).coefficients}.dot(told.views[5]),
              evaluate(extract(scenario.cost_pool, total), x), 1e-11);
}

}  // namespace
}  // namespace nashmesh::testing
