#include "base/random.h"
#include "game/curve.h"
#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

Numbers gradient_at(Cost& cost, const Numbers& x, std::size_t own = 2) {
  Numbers gradient(own, 99);
  cost.gradient(x, gradient);
  return gradient;
}

std::unique_ptr<Cost> cost_of(const std::string& text) { return formula_cost(formula_of(text), 0, 2); }

/// The rows one after another.
Numbers jacobian_at(Cost& cost, const Numbers& x, std::size_t own = 2) {
  MatrixEntries entries = {{0, 0, 99}};
  EXPECT_TRUE(cost.jacobian(x, own, entries));
  Numbers table(own * x.size());
  for (const auto& [row, column, value] : entries) table.at(row * x.size() + column) += value;
  return table;
}

/// Hides all but the gradient.
class BareGradient final : public Cost {
 public:
  explicit BareGradient(const std::string& text) : cost_(cost_of(text)) {}
  double value(std::span<const double>) override { return std::nan(""); }
  void gradient(std::span<const double> x, std::span<double> own) override { cost_->gradient(x, own); }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool affine_gradient() const override { return false; }

 private:
  std::unique_ptr<Cost> cost_;
};

void expect_finite_differences(const Formula& formula, std::size_t first, std::size_t own, const Numbers& x) {
  constexpr double step = 1e-5;
  const auto cost = formula_cost(formula, first, own);
  const double value = evaluate(formula, x);
  const auto expect_slope = [&](double exact, double above, double below) {
    EXPECT_NEAR(exact, (above - below) / (2 * step), 1e-6 * (1 + std::abs(exact) + std::abs(above)));
  };
  EXPECT_NEAR(cost->value(x), value, 1e-13 * (1 + std::abs(value)));
  const Numbers table = jacobian_at(*cost, x, own);
  for (std::size_t k = 0; k < own; ++k) {
    Numbers row(x.size(), 99);
    ASSERT_TRUE(cost->jacobian_row(x, k, row));
    for (std::size_t j = 0; j < x.size(); ++j) {
      EXPECT_NEAR(table[k * x.size() + j], row[j], 1e-11 * (1 + std::abs(row[j])));
      Numbers above = x, below = x;
      above[j] += step;
      below[j] -= step;
      if (j == first + k)
        expect_slope(gradient_at(*cost, x, own)[k], evaluate(formula, above), evaluate(formula, below));
      expect_slope(row[j], gradient_at(*cost, above, own)[k], gradient_at(*cost, below, own)[k]);
    }
  }
}

struct Written {
  std::string text;
  double value;
};

/// A formula that is positive where a, b and c are, with its value worked out here.
Written random_formula(Random& random, const Numbers& x, int depth) {
  if (depth == 0) {
    const auto leaf = random.below(4);
    return {Texts{"a", "b", "c", "0.7"}[leaf], leaf < 3 ? x[leaf] : 0.7};
  }
  const Written p = random_formula(random, x, depth - 1),
                q = random_formula(random, x, static_cast<int>(random.below(depth)));
  const std::string first = "(" + p.text + ")", second = "(" + q.text + ")";
  const Written choices[] = {{first + "+" + second, p.value + q.value},
                             {first + "*" + second, p.value * q.value},
                             {first + "/" + second, p.value / q.value},
                             {first + "^-1.3", std::pow(p.value, -1.3)},
                             {"2*" + first + "^2", 2 * p.value * p.value},
                             {"sqrt" + first, std::sqrt(p.value)},
                             {"exp(-" + first + "/4)", std::exp(-p.value / 4)},
                             {"log(1+" + first + ")", std::log(1 + p.value)},
                             {first + "^(1/(1+" + second + "))", std::pow(p.value, 1 / (1 + q.value))}};
  return choices[random.below(9)];
}

TEST(Cost, RandomFormulasAgreeWithFiniteDifferences) {
  Random random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const Numbers x = {random.uniform(0.7, 1.4), random.uniform(0.7, 1.4), random.uniform(0.7, 1.4)};
    const Written written = random_formula(random, x, 4);
    SCOPED_TRACE(written.text);
    // The bounds keep sqrt(b^2) from being a kink.
    const Formula formula = parsed(two_players, {"players.ann.variables={a: {min: 0.5}, b: {min: 0.5}}",
                                                 "players.ann.cost=" + written.text})
                                .cost(0);
    ASSERT_TRUE(well_formed(formula, 3));
    EXPECT_NEAR(evaluate(formula, x), written.value, 1e-11 * written.value);
    expect_finite_differences(formula, 0, 2, x);
    expect_finite_differences(formula, 2, 1, x);
  }
}

TEST(Cost, SumsOverManyPlayersAgreeWithFiniteDifferences) {
  const Scenario scenario = parsed(
      firms,
      {"n=11", "players.firm.variables.q.size=2",
       "players.firm.cost=q[i,1]*sum(q[:,2])^1.5 + q[i,2]*log(sum(j*q[j,1] for j in firm)) + sum(q)^2"});
  Random random(2);
  Numbers x(22);
  for (double& entry : x) entry = random.uniform(0.5, 2);
  for (const std::size_t player : {0, 4, 10})
    expect_finite_differences(scenario.cost(player), 2 * player, 2, x);
}

TEST(Cost, HasItsLimitAtABoundOfZero) {
  for (const char* text : {"a^1.8 + 3*a", "sqrt(a)^3 + 3*a", "a*sqrt(a) + 3*a", "3*sqrt(a)*sqrt(a)",
                           "(2*sqrt(a))^2 - a", "norm([a, b])^2 + 3*a"}) {
    EXPECT_THAT(gradient_at(*cost_of(text), {0, 0, 1}), ElementsAre(3, 0)) << text;
  }
  // The slope by b is the root of the tiny move that the limit is taken over.
  EXPECT_THAT(gradient_at(*cost_of("b*sqrt(a) + 3*a"), {0, 0, 1}),
              ElementsAre(3, ::testing::DoubleNear(0, 1e-29)));
  EXPECT_EQ(cost_of("a*log(a)")->value(Numbers{0, 0, 0}), 0);
  EXPECT_EQ(gradient_at(*cost_of("a*log(a)"), {0, 0, 0})[0], -infinity);
}

TEST(Cost, GivesASubgradientAtACorner) {
  for (const char* text : {"-a^0.3*b^0.7", "-a^0.2*b^0.2", "-(sqrt(a) + sqrt(b))^2", "-(a^3)^(1/3)",
                           "norm([a, b]) - a", "-sqrt(a*c)"}) {
    const auto cost = cost_of(text);
    const Numbers slope = gradient_at(*cost, {0, 0, 0});
    for (const Numbers& x : {Numbers{1, 1, 0}, {1, 0, 0}, {0, 1, 0}, {1e-6, 3e-6, 0}, {9, 0.1, 0}})
      EXPECT_GE(cost->value(x) + 1e-12, slope[0] * x[0] + slope[1] * x[1]) << text;
  }
  // This one is also defined where both are negative, and falls that way too.
  EXPECT_TRUE(std::isnan(gradient_at(*cost_of("-sqrt(a*b)"), {0, 0, 0})[0]));
}

TEST(Cost, IsExactWhereOnlyItsPartsOverflow) {
  struct Case {
    const char* text;
    Numbers x;
    double value, slope, curvature;
  };
  const double ln2 = std::log(2.0), root = std::pow(2, 0.005);
  for (const auto& [text, x, value, slope, curvature] : std::vector<Case>{
           {"log(1 + exp(a))", {400, 0, 0}, 400, 1, 0},
           {"log(1 + exp(a))", {1e9, 0, 0}, 1e9, 1, 0},
           {"log(1 + exp(a))", {-1e9, 0, 0}, 0, 0, 0},
           {"log(exp(a) + exp(c))", {5000, 0, 5000}, 5000 + ln2, 0.5, 0.25},
           {"log(exp(a) + exp(c))", {-5000, 0, -5000}, -5000 + ln2, 0.5, 0.25},
           {"exp(a)/(exp(a) + exp(c))", {800, 0, 800 - std::log(3.0)}, 0.75, 0.1875, -0.09375},
           {"(a^200 + c^200)^0.005", {-1000, 0, 1000}, 1000 * root, -root / 2, 199 * root / 4000},
           {"a^2 + a/(1 + exp(c))", {3, 0, 1e12}, 9, 6, 2}}) {
    SCOPED_TRACE(text);
    const auto cost = cost_of(text);
    Numbers row(3);
    cost->jacobian_row(x, 0, row);
    EXPECT_NEAR(cost->value(x), value, 1e-12 * std::abs(value));
    EXPECT_NEAR(gradient_at(*cost, x)[0], slope, 1e-11);
    EXPECT_NEAR(row[0], curvature, 1e-11);
    EXPECT_NEAR(jacobian_at(*cost, x)[0], curvature, 1e-11);
  }
  EXPECT_EQ(gradient_at(*cost_of("exp(a)"), {800, 0, 0})[0], infinity);
  EXPECT_TRUE(std::isnan(gradient_at(*cost_of("log(1 + exp(a))"), {1e20, 0, 0})[0]));
}

TEST(Cost, IgnoresAnUndefinedTermInTheOthersVariables) {
  const auto cost = cost_of("a^2 + a*c + log(c) + 1/(c + 1) + sqrt(c)");
  const Numbers x = {2, 0, -1};
  Numbers row(3);
  cost->jacobian_row(x, 0, row);
  EXPECT_THAT(gradient_at(*cost, x), ElementsAre(3, 0));
  EXPECT_THAT(row, ElementsAre(2, 0, 1));
  EXPECT_THAT(jacobian_at(*cost, x), ElementsAre(2, 0, 1, 0, 0, 0));
}

TEST(Cost, DifferencesAGradientAtAnyScaleAndAtTheEdgeOfItsDomain) {
  for (const auto& [text, x] :
       std::vector<std::pair<std::string, Numbers>>{{"exp(a*b) + a*c^2", {0.3, -1, 2}},
                                                    {"1e6*a + 0.001*a^2 + a*c", {0, 0, 0}},
                                                    {"a*log(a) + b^2", {1e-6, 5e8, 0}},
                                                    {"a^3.5 + a^2 + b*c", {0, 1, 1}}}) {
    SCOPED_TRACE(text);
    BareGradient bare(text);
    const Numbers found = jacobian_at(bare, x), exact = jacobian_at(*cost_of(text), x);
    for (std::size_t k = 0; k < exact.size(); ++k) EXPECT_NEAR(found[k], exact[k], 1e-4 * std::abs(exact[k]));
  }
}

TEST(Cost, MayBeGivenByItsGradient) {
  // (2ab, -c)
  Formula formula{{{Operation::variable, 0},
                   {Operation::variable, 1},
                   {Operation::variable, 2},
                   {Operation::product, 0, 1},
                   {Operation::gradient, 0, 2}},
                  {{3, 2}, {2, -1}}};
  ASSERT_TRUE(well_formed(formula, 3));
  const auto cost = formula_cost(extract(formula, 4), 0, 2);
  const Numbers x = {2, 3, 5};
  Numbers row(3);
  cost->jacobian_row(x, 1, row);
  EXPECT_TRUE(std::isnan(cost->value(x)));
  EXPECT_THAT(gradient_at(*cost, x), ElementsAre(12, -5));
  EXPECT_THAT(jacobian_at(*cost, x), ElementsAre(6, 4, 0, 0, 0, -1));
  EXPECT_THAT(row, ElementsAre(0, 0, -1));
  EXPECT_FALSE(cost->affine_gradient());
  formula.terms[0].node = 1;
  EXPECT_TRUE(formula_cost(extract(formula, 4), 0, 2)->affine_gradient());
  formula.nodes.push_back({Operation::exp, 4});
  EXPECT_FALSE(well_formed(formula, 3));
}

TEST(Curve, GivesDerivativesByTheVariablesThatItReads) {
  Curve curve(formula_of("a^2*c"));
  const Numbers x = {3, 7, 2};
  EXPECT_EQ(curve.value(x), 18);
  Numbers gradient(3), hessian(9);
  for (const auto& [variable, slope] : curve.gradient(x)) gradient[variable] = slope;
  MatrixEntries entries;
  ASSERT_TRUE(curve.add_hessian(x, 0.5, entries));
  for (const auto& [row, column, value] : entries) hessian[3 * row + column] += value;
  EXPECT_THAT(gradient, ElementsAre(12, 0, 9));
  EXPECT_THAT(hessian, ElementsAre(2, 0, 3, 0, 0, 0, 3, 0, 0));
}

TEST(Cost, IsNotFiniteWhereItIsUndefined) {
  for (const char* text : {"log(a - 9)", "a*log(a - 9)", "sqrt(a - 1)", "a/c", "a*log(c - 1)"}) {
    EXPECT_FALSE(std::isfinite(gradient_at(*cost_of(text), {0, 0, 0})[0])) << text;
  }
}

TEST(Cost, KnowsWhenItsGradientIsAffine) {
  for (const char* text :
       {"0", "c", "a", "a*(a + b - c)/2", "(a - c)^2", "a^2 + log(c) + c^5", "norm([a, c])^2"}) {
    EXPECT_TRUE(cost_of(text)->affine_gradient()) << text;
  }
  for (const char* text : {"a^3", "a*c^2", "a*b*c", "a/c", "a*log(c)", "exp(a)", "(a + c^2)^2", "a^1.5"}) {
    EXPECT_FALSE(cost_of(text)->affine_gradient()) << text;
  }
}

TEST(Formula, FromOutsideIsChecked) {
  const Formula good{{{Operation::variable, 1}, {Operation::sum, 0, 1, 2}, {Operation::product, 0, 1}},
                     {{0, 3}}};
  EXPECT_TRUE(well_formed(good, 2));
  EXPECT_EQ(evaluate(good, Numbers{0, 2}), 16);
  EXPECT_FALSE(well_formed(good, 1));
  std::vector<Formula> bad(6, good);
  bad[0].nodes[2].second = 2;
  bad[1].nodes[1].first = UINT32_MAX;
  bad[2].terms[0].node = 1;
  bad[3].terms[0].weight = infinity;
  bad[4].nodes[1].number = std::nan("");
  bad[5].nodes[2].operation = static_cast<Operation>(7);
  for (const auto& formula : bad) EXPECT_FALSE(well_formed(formula, 2));
}

TEST(Formula, ExtractKeepsOnlyWhatTheCostNeeds) {
  const Scenario scenario = parsed(firms, {"n=500"});
  EXPECT_EQ(scenario.cost(321).nodes.size(), 2);
  EXPECT_EQ(scenario.cost(321).nodes[0].first, 321);
}

}  // namespace
}  // namespace nashmesh::testing
