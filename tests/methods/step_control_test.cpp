#include "methods/implicit/step_control.h"

#include <gtest/gtest.h>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

class Control : public testing::Test {
 protected:
  Control() { control_.begin(orders_); }

  /// One sweep, with a push of 1 where each move begins.
  Move after(double residual, double push = 0, double distance = 0) {
    const Headway headway{.residual = residual,
                          .distance = distance,
                          .size = 100,
                          .push = push,
                          .first_push = 1,
                          .over_rounding = 1e12};
    orders_ = {.length = orders_.length, .damping = orders_.damping};
    control_.advise(headway, orders_);
    if (orders_.move == Move::newton) control_.aimed(1, 0);
    return orders_.move;
  }

  /// Sweeps without progress until it gives up on its present way.
  void stall() {
    for (int sweep = 0; after(1) != Move::to_best; ++sweep) ASSERT_LT(sweep, 20);
  }

  StepControl control_;
  Orders orders_;
};

TEST_F(Control, TakesWholeUndampedMovesWhileTheResidualFalls) {
  for (const double residual : {1.0, 0.5, 3.0, 0.1, 1e-6}) {
    EXPECT_EQ(after(residual, -10), Move::newton);
    EXPECT_EQ(orders_.best, residual != 3);
    EXPECT_EQ(orders_.length, 1);
    EXPECT_EQ(orders_.damping, 0);
  }
}

TEST_F(Control, SeeksWhereThePushTurnsOnceWholeMovesHaveFailed) {
  stall();
  EXPECT_EQ(orders_.damping, 0);
  ASSERT_EQ(after(1), Move::newton);
  ASSERT_EQ(after(2, -3), Move::rescale);
  EXPECT_EQ(orders_.length, 0.25);
  EXPECT_EQ(after(0.9, 0.1), Move::newton);
}

TEST_F(Control, DampsWhenTheSearchFailsTooAndLetsTheDampingFade) {
  stall();
  stall();
  const double first = orders_.damping;
  EXPECT_GT(first, 0);
  stall();
  EXPECT_GE(orders_.damping, 10 * first);
  for (int sweep = 0; sweep < 20; ++sweep) after(0, 0, 1);
  EXPECT_EQ(orders_.damping, 0);
}

TEST_F(Control, RetreatsFromAnUndefinedPointOnlySoOften) {
  after(1);
  std::uint32_t retreats = 0;
  for (double length = 1; control_.retreat(orders_); length = orders_.length, ++retreats)
    ASSERT_LE(orders_.length, length / 2);
  EXPECT_EQ(retreats, tuning::most_retreats);
}

}  // namespace
}  // namespace nashmesh::implicit
