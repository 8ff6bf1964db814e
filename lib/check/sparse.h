#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "game/row.h"

namespace nashmesh::check {

using Vector = std::vector<double>;
using Indices = std::vector<std::uint32_t>;
/// In the order of the variables.
using SparseVector = std::vector<Coefficient>;
/// By rows.
using SparseMatrix = std::vector<SparseVector>;

double dot(std::span<const double> a, std::span<const double> b);
double dot(const SparseVector& a, std::span<const double> b);
double length(std::span<const double> a);
/// target += factor * source
void add_multiple(std::span<double> target, double factor, std::span<const double> source);
void add_multiple(std::span<double> target, double factor, const SparseVector& source);
std::size_t entry_count(const SparseMatrix& matrix);

/// The entries of the variables in `kept`, which is sorted, numbered by their places in it.
SparseVector restricted(const SparseVector& row, const Indices& kept);

/// An upper bound on the spectral norm, exact for one row.
double norm_bound(std::span<const SparseVector> rows);
/// The spectral norm, approached from below.
double spectral_norm(const SparseMatrix& matrix, std::size_t columns);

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
