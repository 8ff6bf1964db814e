#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/vectors.h"
#include "game/row.h"

namespace nashmesh::check {

using Vector = Numbers;
using Indices = std::vector<std::uint32_t>;
/// In the order of the variables.
using SparseVector = std::vector<Coefficient>;
/// By rows.
using SparseMatrix = std::vector<SparseVector>;

using nashmesh::add_scaled, nashmesh::inner_product;
double inner_product(const SparseVector& a, std::span<const double> b);
/// sum += factor * a
void add_scaled(std::span<double> sum, double factor, const SparseVector& a);
/// Sorts entries by variable and adds those of one variable. What cancels to rounding error is dropped.
void merge_entries(SparseVector& v);
SparseMatrix transposed(const SparseMatrix& matrix, std::size_t columns);
std::size_t entry_count(const SparseMatrix& matrix);

/// The entries of the variables in `kept`, which is sorted, numbered by their places in it.
SparseVector restricted(const SparseVector& row, const Indices& kept);

/// An upper bound on the spectral norm, exact for one row.
double norm_bound(std::span<const SparseVector> rows);

/// Sets its second argument to a symmetric matrix times its first.
using Product = std::function<void(const Vector&, Vector&)>;

struct Eigenvalue {
  double value = 0;
  std::size_t products = 0;
  bool settled = false;
};

/// Approached from above by the Lanczos method. `start` must have a part along the eigenvector.
Eigenvalue smallest_eigenvalue(const Product& product, Vector start, std::size_t most_products);

}  // namespace nashmesh::check
