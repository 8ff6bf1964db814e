#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/sparse_matrix.h"

// The factorisations that the checks need. Only algebra.cpp sees Eigen, which is slow to compile.
namespace nashmesh::check {

/// The sparse Cholesky factorisation A = LDL' of a symmetric matrix. D has as many negative entries as A has
/// negative eigenvalues.
class Cholesky {
 public:
  /// Reads the lower triangle. It gives up on a pivot of zero, or if it needs over `most_work`
  /// multiplications.
  Cholesky(std::size_t size, const MatrixEntries& matrix, double most_work);
  ~Cholesky();

  bool done() const;
  double work() const;
  /// The rows whose pivots are not positive, in the order of their elimination.
  std::vector<std::uint32_t> negative_rows() const;
  /// A vector v for which v'Av is that row's pivot.
  std::vector<double> direction(std::uint32_t row) const;

 private:
  class Factors;
  std::unique_ptr<Factors> factors_;
};

/// A vector v with Cv = 0 and v'Av <= 0, or an empty one if A is positive definite on that null space. A has
/// both triangles, and the rows of C have length 1. It works on dense matrices.
std::vector<double> negative_direction_within(std::size_t size, const MatrixEntries& a, std::size_t rows,
                                              const MatrixEntries& c);

/// Of a symmetric tridiagonal matrix.
double smallest_eigenvalue(std::span<const double> diagonal, std::span<const double> beside);

}  // namespace nashmesh::check
