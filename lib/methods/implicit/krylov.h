#pragma once

#include <vector>

#include "base/vectors.h"
#include "methods/common/archive.h"

namespace nashmesh::implicit {

/// The accelerator for games whose slopes are too many to send: it solves a linear system from products with
/// its matrix, one a sweep, by generalized conjugate residuals. It sees only vectors.
class Krylov {
 public:
  Krylov() = default;
  explicit Krylov(const Numbers& right);

  /// The vector to multiply next.
  const Numbers& query() const { return query_; }
  /// Takes the matrix times `query`. True once more products would not pay.
  bool absorb(Numbers product);
  /// The combination of the queries so far that leaves the least residual.
  const Numbers& solution() const { return solution_; }

  void visit(Archive& archive);

 private:
  Numbers query_, residual_, solution_;
  std::vector<Numbers> directions_, products_;  ///< The products are orthonormal.
  double first_length_ = 0;
};

}  // namespace nashmesh::implicit
