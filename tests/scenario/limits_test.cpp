#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

TEST(Limits, RefuseDeepNesting) {
  for (const auto& text :
       {repeated("[", 100), repeated("[", 100'000), repeated("- ", 10'000) + "x", repeated("{a: ", 5'000)}) {
    EXPECT_THAT(refusal(text), HasSubstr("nested past the limit"));
  }
  for (const char* opening : {"(", "-", "a^", "exp(", "a[1+"}) {
    EXPECT_THAT(refusal(two_players, {"players.ann.cost=" + repeated(opening, 10'000) + "a"}),
                HasSubstr("nested past the limit"));
  }
  EXPECT_EQ(evaluate(formula_of(repeated("(1 + ", 250) + "a" + repeated(")", 250)), Numbers{1, 0, 0}), 251);
}

TEST(Limits, AllowLongChains) {
  EXPECT_EQ(evaluate(formula_of("a" + repeated(" + a", 20'000)), Numbers{1, 0, 0}), 20'001);
  EXPECT_EQ(evaluate(formula_of("a" + repeated("*b/c", 10'000)), Numbers{5, 2, 2}), 5);
  std::string forward = "parameters:\n  p0: 1\n", backward = "parameters:\n";
  for (int at = 1; at <= 2000; ++at) {
    forward += "  p" + std::to_string(at) + ": p" + std::to_string(at - 1) + " + 1\n";
    backward += "  p" + std::to_string(at) + ": p" + std::to_string(at + 1) + "\n";
  }
  EXPECT_EQ(parsed(two_players + forward + "stop: {time: p2000}").settings.stop.time, 2001);
  EXPECT_THAT(refusal(two_players + backward), HasSubstr("nested past the limit"));
}

TEST(Limits, RefuseAliasesThatExplodeOrCircle) {
  std::string text = "a0: &a0 [1, 1]\n";
  for (int at = 1; at < 40; ++at) {
    text += replaced(replaced("aN: &aN [*aM, *aM]\n", "N", std::to_string(at)), "M", std::to_string(at - 1));
  }
  EXPECT_THAT(refusal(text), HasSubstr("with its aliases written out"));
  EXPECT_THAT(refusal("players: &p [*p]"), HasSubstr("circular"));
}

TEST(Limits, RefuseHugeGames) {
  EXPECT_THAT(refusal(firms, {"n=1e9"}), HasSubstr("over the limit of 100000"));
  EXPECT_THAT(refusal(firms, {"n=2000", "players.firm.variables.q.size=1000"}),
              HasSubstr("limit of 1000000 variables"));
  EXPECT_THAT(refusal(firms, {"n=3000", "graph=complete"}), HasSubstr("limit of 2000000"));
  EXPECT_THAT(refusal(firms, {"c=1..1e12"}), HasSubstr("limit of 4000000 entries"));
  EXPECT_THAT(refusal(firms, {"n=6000", "players.firm.cost=sum((q[i] - q[j])^2 for j in firm)"}),
              HasSubstr("this family has about"));
  EXPECT_THAT(refusal(std::string((64 << 20) + 1, ' ')), HasSubstr("size limit"));
  const ReadOptions small{.overrides = {"c=sum(1 for j in 1..999 for k in 1..999 if j == 0)"},
                          .most_terms = 10'000};
  EXPECT_THAT(refusal_of([&] { parse_scenario(firms, "game.yaml", small); }),
              HasSubstr("limit of 10000 terms"));
}

TEST(Limits, AMarketCostsInProportionToItsFirms) {
  constexpr std::size_t n = 3000;
  for (const char* total : {"sum(q)", "sum(q[j] for j in firm)", "sum(q[j] for j in 1..n if j != i)"}) {
    const ReadOptions options{
        .overrides = {"n=3000", std::string("players.firm.cost=q[i]*(100 - ") + total + ")"},
        .most_terms = 40 * n};
    const Formula pool = parse_scenario(firms, "game.yaml", options).cost_pool;
    EXPECT_LT(pool.nodes.size() + pool.terms.size(), 30 * n) << total;
  }
}

TEST(Limits, ASumWrittenOutInEveryCostIsStoredOnce) {
  constexpr std::size_t n = 100;
  std::string total, text = "players:\n";
  for (std::size_t at = 0; at < n; ++at) total += " - q" + std::to_string(at);
  for (std::size_t at = 0; at < n; ++at) {
    text += replaced("- {name: pN, variables: [qN], cost: qN*(100", "N", std::to_string(at)) + total + ")}\n";
  }
  EXPECT_EQ(parsed(text).cost_pool.terms.size(), n);
}

}  // namespace
}  // namespace nashmesh::testing
