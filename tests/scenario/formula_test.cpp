#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

/// At a = 2, b = 3 and c = 4.
void expect_values(std::initializer_list<std::pair<const char*, double>> cases) {
  for (const auto& [text, value] : cases) {
    SCOPED_TRACE(text);
    EXPECT_NEAR(evaluate(formula_of(text), Numbers{2, 3, 4}), value, 1e-12);
  }
}

TEST(Grammar, BindsAsMathematicsDoes) {
  expect_values({{"-a^2", -4},
                 {"c^-0.5", 0.5},
                 {"a^b^2", 512},
                 {"a - b - c", -5},
                 {"c/a/a", 1},
                 {"c/a*b", 6},
                 {"a^-1*c", 2},
                 {"a - -b", 5},
                 {"a*-b", -6},
                 {"(-a)^2", 4},
                 {"((a - c)^2)^0.5", 2},
                 {"2^a", 4},
                 {"1e-1*a + .5 + 1.", 1.7},
                 {"010", 10},
                 {"a - a", 0},
                 {"-(a + b)*c", -20}});
}

TEST(Grammar, ReadsWhatIsPastedFromPapers) {
  expect_values({{"a − b – c", -5},
                 {"a·b × c ÷ 2", 12},
                 {"a² + c⁻¹", 4.25},
                 {"½a + √(c)", 3},
                 {"2a + 3(b − 1)", 10},
                 {"0.5 a^2", 2},
                 {"(a + 1)(b + 1)", 12},
                 {"2*[a + b]^2", 50},
                 {"a^{2} \\cdot b", 12},
                 {"𝑎 ⋅ 𝑏", 6},
                 {"e^a", std::exp(2)},
                 {"ln(a)", std::log(2)},
                 {"a\u00a0+\u200b b", 5},
                 {"“a + b”", 5},
                 {"1e−1*a", 0.2}});
  EXPECT_EQ(evaluate(parsed("players: [{name: p, variables: [x1, θ], cost: x₁*θ}]").cost(0), Numbers{2, 3}),
            6);
}

TEST(Grammar, ReadsProgrammersHabits) {
  expect_values({{"a**3", 8},
                 {"np.exp(a - 2) + math.sqrt(c)", 3},
                 {"pow(a, 3)", 8},
                 {"a.^2 .* b;", 12},
                 {"=SQRT(c)", 2},
                 {"1_000*a", 2000},
                 {"log10(50*a) + log2(c)", 4}});
  const Scenario open = parsed(two_players, {"players.ann.variables.a={min: -.inf, max: np.inf}",
                                             "players.bob.variables.c={min: None, max: float('inf')}"});
  for (const auto& player : open.game.players) {
    EXPECT_EQ(player.set.lower[0], -infinity);
    EXPECT_EQ(player.set.upper[0], infinity);
  }
}

TEST(Grammar, WorksOnDataAndLists) {
  expect_values({{"min(3, 1, 2) + max([4, 9]) + abs(-2)", 12},
                 {"floor(2.5) + ceil(2.5) + round(2.4)", 7},
                 {"mod(-1, 5) + 7 % 4", 7},
                 {"sin(pi/2) + cos(0) + tan(0)", 2},
                 {"sum(k*a for k in 1..4 if k != 2)", 16},
                 {"sum(a for k in 1..0)", 0},
                 {"sum(j*k for j in 1..3 for k in j..3 if j < k)", 11},
                 {"sum(k for k in [2, 5, 7] if k in 1..5 and k > 2)", 5},
                 {"mean([a, b, c])", 3},
                 {"norm([b, c])", 5},
                 {"dot([1, 2], [a, b])", 8},
                 {"sum([[1, 2], [3, 4]] @ [a, b])", 26},
                 {"size(2..6)", 5},
                 {"sum(2*[a, b] - [1, c] + 1)", 7}});
}

TEST(Grammar, RefusesWhatCouldMeanTwoThings) {
  const std::pair<const char*, const char*> cases[] = {{"1/2a", "ambiguous"},
                                                       {"a^2b", "Write a product with '*'"},
                                                       {"a b", "Write a product with '*'"},
                                                       {"a(b + 1)", "a*(...)"},
                                                       {"ab", "Did you mean 'a*b'?"},
                                                       {"0,5*a", "decimals with a point"},
                                                       {"0x10", "found 'x10'"},
                                                       {"e*a", "unknown name 'e'"},
                                                       {"floor(a)", "only data"},
                                                       {"|a|", "abs(...)"},
                                                       {"sqtr(a)", "Did you mean 'sqrt'?"},
                                                       {"a/(1 - 1)", "divides by zero"},
                                                       {"a*log(0)", "logarithm"},
                                                       {"a*(-8)^0.5", "undefined"},
                                                       {"a + inf", "infinite"},
                                                       {"1e999*a", "not a number"},
                                                       {"a <= 1", "comparison"},
                                                       {"(a + b", "never closed"},
                                                       {"a + b)", "closes no bracket"},
                                                       {"a +", "formula ends"},
                                                       {"a[1]", "takes 0 subscripts"},
                                                       {"sum([a, b] + [1, 2, 3])", "do not match"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(refusal(two_players, {std::string("players.ann.cost=") + text}), HasSubstr(cause)) << text;
  }
}

}  // namespace
}  // namespace nashmesh::testing
