#pragma once

#include <memory>
#include <span>

#include "base/sparse_matrix.h"
#include "base/vectors.h"

namespace nashmesh::sensitivity {

/// The factors of K = [J A'; A 0], which may be singular: rows of A may depend on each other, and J may leave
/// variables free. K is equilibrated by Ruiz's method and factorised with a small ridge, whose effect
/// iterative refinement takes out again wherever K z = b has a solution.
class KktSystem {
 public:
  /// The first `variables` of the `size` rows are those of J. Throws NoDerivative.
  KktSystem(const MatrixEntries& entries, std::size_t variables, std::size_t size);
  ~KktSystem();

  /// S, for which the rows and columns of S K S have their largest entries near 1.
  const Numbers& scales() const;

  struct Solution {
    Numbers z;
    double misfit = 0;  ///< The largest entry of S (b - K z). It stays large if there is no solution.
  };
  Solution solve(std::span<const double> b) const;

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

}  // namespace nashmesh::sensitivity
