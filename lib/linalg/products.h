#pragma once

#include <span>
#include <vector>

#include "base/sparse_matrix.h"
#include "linalg/blocks.h"

namespace nashmesh::linalg {

/// The matrix L C R', with L and R sparse. It is far smaller than its entries if many rows are multiples of a
/// few, as when a thousand network limits all depend on one home's load.
struct Product {
  /// An entry's row is an index of the product, and its column one of the core. They are sorted by column.
  MatrixEntries left, right;
  Blocks core;
  std::uint32_t width = 0;  ///< Of the core. If it is 0, L and R are the identity.

  bool well_formed(std::size_t size) const;
};

/// A square matrix, as a sum of products.
class Products {
 public:
  static constexpr std::uint32_t dropped = UINT32_MAX;

  std::span<Product> terms() { return terms_; }
  /// Terms with the same L and R share a core.
  void add(Product product);
  /// Multiplies the terms out if that takes less room.
  void compress();
  /// The matrix with index k moved to `places[k]`, or left out if that is `dropped`.
  Blocks expand(std::span<const std::uint32_t> places) const;
  /// sum += factor * matrix * x
  void multiply(std::span<const double> x, double factor, std::span<double> sum) const;

 private:
  std::vector<Product> terms_;
};

/// Sparse vectors as multiples of a few directions: column k of each matrix is a combination of `directions`.
struct Basis {
  MatrixEntries directions;   ///< A row is the vectors' coordinate, and a column the direction's number.
  MatrixEntries left, right;  ///< As in Product.
  std::uint32_t width = 0;
};

/// The rows of `left` and `right` are the vectors. Parallel ones share a direction; if the coordinates that
/// they use are fewer still, those are the directions.
Basis common_basis(MatrixEntries left, MatrixEntries right);

}  // namespace nashmesh::linalg
