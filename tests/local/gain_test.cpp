#include "local/gain.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/vectors.h"
#include "tests/local/terms.h"

namespace nashmesh::testing {
namespace {

using ::testing::HasSubstr;

/// The player owns the first variables.
struct Standpoint {
  Term cost;
  Numbers x;
  OwnSet set;
  std::vector<Constraint> owned;
  std::vector<HeldConstraint> shared;
  std::vector<std::uint8_t> helpers;
  bool assumed = false;

  Position position() const { return {x, 0, set, owned, shared, helpers, assumed}; }
  Standing standing() const { return standing_at(*formula_cost(cost.formula, 0, set.size()), position()); }
  std::optional<Reply> reply() const {
    return better_reply(*formula_cost(cost.formula, 0, set.size()), position());
  }
};

const Term x0 = unknown(0), x1 = unknown(1);
const OwnSet line{{-infinity}, {infinity}}, half_line{{0}, {infinity}};
const OwnSet plane{{-infinity, -infinity}, {infinity, infinity}};

TEST(GainBound, IsTheGainItselfForAQuadraticCost) {
  const Standing standing = Standpoint{power(x0 - 1, 2) + power(x0 - x1, 2), {3, 0}, plane}.standing();
  EXPECT_EQ(standing.cost, 13);
  EXPECT_NEAR(standing.gain_bound, 13, 1e-12);
  EXPECT_EQ(standing.gain_radius, infinity);
}

TEST(GainBound, UsesTheConstraintsThatThePlayerOwns) {
  Standpoint point{0 - x0 - x1, {0, 0}, plane};
  point.owned = {{.row = {.upper = 2}, .norm = {{{{0, 1}}}, {{{1, 1}}}}}};
  EXPECT_NEAR(point.standing().gain_bound, std::sqrt(8), 1e-11);
  EXPECT_EQ(point.standing().gain_radius, infinity);
}

TEST(GainBound, CoversOnlyARadiusWhereNothingConfinesThePlayer) {
  const Standing standing = Standpoint{0 - 0.5 * x0, {4}, half_line}.standing();
  EXPECT_EQ(standing.gain_radius, 4);
  EXPECT_NEAR(standing.gain_bound, 2, 1e-11);
}

TEST(GainBound, CountsThePriceOfASharedCurveAndItsSlack) {
  // Under x0^2 + x1^2 <= 25 with x1 = 3, the best reply is 4, at the price 1/8.
  Standpoint point{0 - x0, {4, 3}, {{0}, {10}}};
  point.shared = {{.curve = (power(x0, 2) + power(x1, 2)).formula, .room_above = 0, .multiplier = 0.125}};
  EXPECT_NEAR(point.standing().gain_bound, 0, 1e-12);
  point.x[0] = 3.9;
  point.shared[0].room_above = 16 - 3.9 * 3.9;
  EXPECT_GE(point.standing().gain_bound, 0.1);
}

TEST(GainBound, CoversEveryDeviationPastAKink) {
  // (x0 - 3)^2 + 2|x0| is least at 2.
  Standpoint point{power(x0 - 3, 2) + 2 * x1, {-1, 1}, plane};
  point.owned = {{.row = {{{0, 1}, {1, -1}}, -infinity, 0}}, {.row = {{{0, -1}, {1, -1}}, -infinity, 0}}};
  point.helpers = {0, 1};
  EXPECT_NEAR(point.standing().gain_bound, 18 - 5, 1e-11);
  EXPECT_EQ(point.standing().gain_radius, infinity);
}

TEST(GainBound, ReadsACostJustInsideABoundWhereItHasNoSlope) {
  const Standing standing = Standpoint{x0 * log_of(x0) + 100 * x0, {0}, {{0}, {1}}}.standing();
  EXPECT_EQ(standing.cost, 0);
  EXPECT_NEAR(standing.gain_bound, 0, 1e-12);
}

TEST(GainBound, IsNotGivenWithoutAConvexCost) {
  Standpoint forced{power(x0, 2), {1}, line};
  forced.assumed = true;
  EXPECT_EQ(forced.standing().cost, 1);
  EXPECT_TRUE(std::isnan(forced.standing().gain_bound));
  const Standpoint rotation{joined(x1, -1, x0, Operation::gradient), {1, 1}, plane};
  EXPECT_TRUE(std::isnan(rotation.standing().gain_bound));
}

TEST(BetterReply, LeavesAContestThatCostsMoreThanItsPrize) {
  const Standpoint point{x0 - 100 * power(x0, 3) / (power(x0, 3) + power(x1, 3)), {75, 75}, half_line};
  const auto reply = point.reply();
  ASSERT_TRUE(reply);
  EXPECT_NEAR(reply->gain, 25, 1e-9);
  const std::vector<std::string> names = {"s"};
  EXPECT_THAT(better_reply_text("ann", names, point.position(), *reply),
              HasSubstr("player 'ann' can gain 25 by moving s from 75 to 0."));
}

TEST(BetterReply, FindsADeeperValleyInAnUnboundedSet) {
  const Term cost =
      0 - exp_of(0 - power(x0, 2) - power(x1, 2)) - 3 * exp_of(0 - (power(x0 - 40, 2) + power(x1, 2)) / 50);
  const auto reply = Standpoint{cost, {0, 0}, plane}.reply();
  ASSERT_TRUE(reply);
  EXPECT_NEAR(reply->gain, 2, 1e-6);
}

TEST(BetterReply, KeepsTheSharedConstraints) {
  Standpoint point{power(x0, 2) - power(x0, 3), {0, 2}, half_line};
  point.shared = {{.curve = (x1 * power(x0, 2)).formula, .room_above = 1.5}};
  EXPECT_FALSE(point.reply());
  point.shared[0].room_above = 8;
  ASSERT_TRUE(point.reply());
  EXPECT_NEAR(point.reply().value_or(Reply{}).gain, 4, 1e-9);
}

TEST(BetterReply, IntegratesACostThatIsGivenByItsGradient) {
  const Term gradient = joined(2 * x0 - 3 * power(x0, 2), 1, x1, Operation::gradient);
  const auto reply = Standpoint{gradient, {0, 0}, {{0, -1}, {2, 1}}}.reply();
  ASSERT_TRUE(reply);
  EXPECT_NEAR(reply->gain, 4, 1e-6);
}

TEST(BetterReply, TakesTheErrorOfARunForNoGain) {
  EXPECT_FALSE((Standpoint{power(x0 - 1, 2), {1.0005}, line}.reply()));
  // A tie that the other's error tilts, and a second valley that is just as deep.
  EXPECT_FALSE((Standpoint{x0 * (x1 - 0.5), {0.5, 0.500001}, {{0}, {1}}}.reply()));
  EXPECT_FALSE((Standpoint{power(power(x0, 2) - 1, 2), {1.00001}, line}.reply()));
}

}  // namespace
}  // namespace nashmesh::testing
