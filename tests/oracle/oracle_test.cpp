#include "tests/oracle/oracle.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <set>

namespace nashmesh::oracle {
namespace {

double inner(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void expect_answer(const AffineGame& game, const Vector& answer) {
  EXPECT_LT(relative_error(least_norm_equilibrium(game), answer), 1e-14);
}

TEST(Oracle, FindsThePublishedAnswerOfTheFivePlayers) {
  AffineGame game(5);
  game.matrix = {{2, -1, 0, 0, -1}, {-1, 3, -1, -1, 0}, {0, -1, 1, 0, 0}, {0, -1, 0, 1, 0}, {-1, 0, 0, 0, 1}};
  game.lower = {-1, -2, -3, -4, -5};
  game.upper = {1, 2, 3, 4, 5};
  game.rows = {{Vector(5, 1), -unbounded, -1}};
  expect_answer(game, Vector(5, -0.2));
}

TEST(Oracle, PicksTheLeastNormPointOfALineGivenInDecimals) {
  AffineGame game(2);
  game.matrix = {{0.1, 0.3}, {0.3, 0.9}};
  game.offset = {-1, -3};
  expect_answer(game, {1, 3});
  game.upper[1] = 2;
  expect_answer(game, {4, 2});
}

TEST(Oracle, SolvesMatchingPenniesWithRepeatedRows) {
  AffineGame game(4);
  game.matrix = {{0, 0, 3, -1}, {0, 0, -1, 1}, {-3, 1, 0, 0}, {1, -1, 0, 0}};
  game.lower = Vector(4, 0);
  game.rows = {{{1, 1, 0, 0}, 1, 1}, {{0, 0, 1, 1}, 1, 1}, {{2, 2, 0, 0}, 2, 2}, {{1, 1, 1, 1}, 0, 2}};
  expect_answer(game, {1.0 / 3, 2.0 / 3, 1.0 / 3, 2.0 / 3});
}

TEST(Oracle, GivesNoAnswerWhereThereIsNone) {
  AffineGame game(1);
  game.offset = {1};
  EXPECT_THROW(least_norm_equilibrium(game), std::runtime_error);
  game.lower = {0};
  game.rows = {{{1}, -unbounded, -1}};
  EXPECT_THROW(least_norm_equilibrium(game), std::runtime_error);
}

TEST(Oracle, MeasuresErrorsAgainstTheAnswersSize) {
  EXPECT_EQ(relative_error(Vector{9, 1}, Vector{8, 1}), 0.125);
  EXPECT_EQ(relative_error(Vector{0.5}, Vector{0.25}), 0.25);
  EXPECT_EQ(relative_error(Vector{std::nan("")}, Vector{0}), unbounded);
}

// Two equilibria of a monotone game leave no gap in either's variational inequality, and the least-norm one
// is the projection of zero on a convex set that holds the other.
TEST(RandomGames, HaveALeastNormAnswerThatFitsThePlantedOne) {
  std::set<std::string> kinds;
  int with_many_equilibria = 0;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const auto [kind, scenario, game, planted] = random_game(seed);
    SCOPED_TRACE(scenario);
    const Vector x = least_norm_equilibrium(game);
    double gap = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      gap += (inner(game.matrix[i], x) + game.offset[i]) * (planted[i] - x[i]);
    }
    EXPECT_NEAR(gap, 0, 1e-9);
    EXPECT_GE(inner(x, planted), inner(x, x) - 1e-9);
    kinds.insert(kind);
    with_many_equilibria += relative_error(planted, x) > 1e-3 ? 1 : 0;
  }
  EXPECT_EQ(kinds.size(), 9);
  EXPECT_GT(with_many_equilibria, 25);
}

TEST(RandomGames, DependOnlyOnTheSeed) {
  EXPECT_EQ(random_game(7).scenario, random_game(7).scenario);
  EXPECT_NE(random_game(7).game.offset, random_game(8).game.offset);
  EXPECT_EQ(dynamic_game(7).scenario, dynamic_game(7).scenario);
  EXPECT_EQ(kinked_game(7).scenario, kinked_game(7).scenario);
}

TEST(RandomGames, WithDynamicsOrKinksComeInEveryKind) {
  std::set<std::string> kinds;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const SolvedGame game = seed < 4 ? dynamic_game(seed) : kinked_game(seed);
    kinds.insert(game.kind);
    EXPECT_NE(game.scenario.find("x" + std::to_string(game.answer.size()) + ":"), std::string::npos);
    EXPECT_EQ(game.scenario.find("x" + std::to_string(game.answer.size() + 1) + ":"), std::string::npos);
  }
  EXPECT_EQ(kinds.size(), 7);
}

}  // namespace
}  // namespace nashmesh::oracle
