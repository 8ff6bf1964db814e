#include "methods/common/portable.h"

#include <gtest/gtest.h>

#include <cmath>

#include "base/numbers.h"
#include "base/random.h"

namespace nashmesh {
namespace {

TEST(Portable, AgreesWithTheLibrary) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const double x = random.uniform(-1, 1) * (trial % 2 == 0 ? 700 : 1), y = std::exp(x);
    ASSERT_NEAR(portable::exp(x) / y, 1, 1e-15) << x;
    ASSERT_NEAR(portable::log(y) / std::log(y), 1, 1e-15) << y;
    const double base = random.uniform(0, 1000), exponent = random.uniform(-3, 3);
    ASSERT_NEAR(portable::pow(base, exponent) / std::pow(base, exponent), 1, 1e-14);
  }
  EXPECT_EQ(portable::pow(-3, 9), -19683);
  EXPECT_EQ(portable::pow(0, 0.5), 0);
  EXPECT_EQ(portable::exp(0), 1);
  EXPECT_EQ(portable::exp(1e9), infinity);
  EXPECT_EQ(portable::log(0), -infinity);
  EXPECT_TRUE(std::isnan(portable::pow(-2, 0.5)));
}

}  // namespace
}  // namespace nashmesh
