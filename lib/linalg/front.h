#pragma once

#include <span>

#include "linalg/blocks.h"

namespace nashmesh::linalg {

/// A dense square matrix of which some rows and columns are eliminated. The sums run in a fixed order and no
/// product is fused, so every processor gives the same bits, whatever its vector instructions.
struct Front {
  Unknowns rows, columns;      ///< Those that may be eliminated come first. Pivoting reorders them.
  Numbers values;              ///< Column by column: L and U, and the remainder after them.
  std::size_t candidates = 0;  ///< How many may be eliminated,
  std::size_t pivots = 0;      ///< and how many were.

  std::size_t size() const { return rows.size(); }
  double* column(std::size_t k) { return values.data() + k * size(); }
  const double* column(std::size_t k) const { return values.data() + k * size(); }

  /// Gaussian elimination with threshold pivoting. Entries are compared after `weights`, which go by the
  /// numbers in `rows`. A column stays if its best pivot is smaller than another row's entry times that row's
  /// `thresholds`. `work` is scratch space.
  void eliminate(std::span<const double> weights, std::span<const double> column_scales,
                 std::span<const double> thresholds, Numbers& work);

  /// Applies the inverse of L to `right`, which goes by the numbers in `rows`.
  void forward(std::span<double> right, Numbers& work) const;
  /// Finds the pivots' unknowns from the others, which go by the numbers in `columns`.
  void backward(std::span<const double> right, std::span<double> unknowns, Numbers& work) const;
};

}  // namespace nashmesh::linalg
