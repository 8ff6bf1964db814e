#include <gmock/gmock.h>

#include <numeric>

#include "base/digest.h"
#include "linalg/partial_lu.h"
#include "linalg/products.h"

namespace nashmesh::linalg {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

double noise(std::uint64_t key) { return static_cast<double>(scramble(key + 1) % 2001) / 1000 - 1; }

Numbers noisy(std::size_t size, std::uint64_t seed) {
  Numbers numbers(size);
  for (std::size_t k = 0; k < size; ++k) numbers[k] = noise(1000 * seed + k);
  return numbers;
}

Scales ones(std::size_t size) { return {Numbers(size, 1), Numbers(size, 1)}; }

Numbers times(const MatrixEntries& matrix, const Numbers& x) {
  Numbers product(x.size());
  for (const auto& [row, column, value] : matrix) product[row] += value * x[column];
  return product;
}

/// Eliminates the first unknowns as a player would, and the rest as its parent would.
Numbers solve_in_two_steps(const MatrixEntries& matrix, Numbers right, std::size_t first, PartialLu& child) {
  const std::size_t size = right.size();
  child.factor(first, matrix, {}, ones(size));
  child.forward(right);
  Numbers rest(right.begin() + static_cast<std::ptrdiff_t>(first), right.end()), kept(rest.size());
  PartialLu parent(1e300);
  parent.factor(rest.size(), {}, child.schur_complement(), ones(rest.size()));
  parent.forward(rest);
  parent.backward(rest, kept);
  Numbers x(first);
  x.insert(x.end(), kept.begin(), kept.end());
  child.backward(right, x);
  x.resize(size);
  return x;
}

/// A saddle-point matrix: every third unknown is a multiplier, with nothing on its diagonal.
MatrixEntries saddle(std::uint32_t size, std::uint32_t band, std::uint64_t seed) {
  MatrixEntries matrix;
  for (std::uint32_t row = 0; row < size; ++row) {
    if (row % 3 != 2) matrix.push_back({row, row, 1});
    for (std::uint32_t column = row + 1; column < std::min(size, row + 1 + band); ++column) {
      const double value = noise(seed << 32U | row << 16U | column) + (column == row + 1 ? 2 : 0);
      matrix.insert(matrix.end(), {{row, column, value}, {column, row, -value}});
    }
  }
  return matrix;
}

TEST(PartialLu, SolvesSparseAndDenseSaddlePointSystemsHoweverTheyAreSplit) {
  PartialLu child(1e4);
  for (const std::uint32_t size : {3, 10, 47, 130}) {
    for (const std::uint32_t band : {1U, 4U, size}) {
      for (const std::uint32_t first : {0U, size / 2, size - 1}) {
        const MatrixEntries matrix = saddle(size, band, first);
        const Numbers x = noisy(size, band);
        EXPECT_THAT(solve_in_two_steps(matrix, times(matrix, x), first, child),
                    Pointwise(DoubleNear(1e-9), x))
            << size << ", " << band << ", " << first;
      }
    }
  }
}

TEST(PartialLu, DelaysAPivotThatWouldSwampTheRest) {
  const MatrixEntries matrix{{0, 0, 1e-18}, {0, 1, 1}, {1, 0, -1}, {1, 1, 1}};
  PartialLu child(1e4);
  EXPECT_THAT(solve_in_two_steps(matrix, times(matrix, {3, 5}), 1, child),
              Pointwise(DoubleNear(1e-12), Numbers{3, 5}));
  EXPECT_EQ(child.delayed(), 1);
}

TEST(Products, KeepManyMultiplesOfOneRowAsOneNumber) {
  constexpr std::uint32_t size = 50;
  MatrixEntries rows;
  const Numbers factors = noisy(size, 1), x = noisy(size, 2);
  for (std::uint32_t row = 0; row < size; ++row) rows.push_back({row, 0, factors[row]});
  Products matrix;
  for (const double core : {2.0, 3.0}) matrix.add({rows, rows, {{1}, {0}, {core}}, 1});
  matrix.compress();
  ASSERT_EQ(matrix.terms().size(), 1);
  EXPECT_THAT(matrix.terms()[0].core.values, testing::ElementsAre(5));

  Numbers expected(size), product(size);
  add_scaled(expected, 5 * inner_product(factors, x), factors);
  matrix.multiply(x, 1, product);
  EXPECT_THAT(product, Pointwise(DoubleNear(1e-12), expected));

  Unknowns places(size);
  std::iota(places.begin(), places.end(), 0);
  Products expanded;
  expanded.add({.core = matrix.expand(places)});
  expanded.multiply(x, -1, product);
  EXPECT_THAT(product, testing::Each(DoubleNear(0, 1e-12)));
}

}  // namespace
}  // namespace nashmesh::linalg
