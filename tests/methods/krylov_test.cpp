#include "methods/implicit/krylov.h"

#include <gtest/gtest.h>

namespace nashmesh::implicit {
namespace {

/// Returns the solution and the number of products that it took.
std::pair<Numbers, int> solve_by_products(const std::vector<Numbers>& matrix, const Numbers& right) {
  Krylov krylov(right);
  for (int products = 1;; ++products) {
    Numbers product;
    for (const Numbers& row : matrix) product.push_back(inner_product(row, krylov.query()));
    if (krylov.absorb(product)) return {krylov.solution(), products};
  }
}

TEST(Krylov, NeedsOneProductForEachDistinctEigenvalue) {
  const auto [solution, products] =
      solve_by_products({{2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 5, 0}, {0, 0, 0, 5}}, {2, 4, 15, 20});
  EXPECT_LE(largest_gap(solution, Numbers{1, 2, 3, 4}), 1e-12);
  EXPECT_EQ(products, 2);
}

TEST(Krylov, SolvesAPureRotation) {
  EXPECT_LE(largest_gap(solve_by_products({{0, 1}, {-1, 0}}, {2, -1}).first, Numbers{1, 2}), 1e-12);
}

TEST(Krylov, StopsAtTheLeastResidualOfASingularSystem) {
  const auto [solution, products] = solve_by_products({{1, 0}, {0, 0}}, {3, 1});
  EXPECT_NEAR(solution[0], 3, 1e-12);
  EXPECT_TRUE(all_finite(solution));
  EXPECT_LE(products, 2);
}

}  // namespace
}  // namespace nashmesh::implicit
