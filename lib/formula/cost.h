#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "base/sparse_matrix.h"
#include "formula/formula.h"

namespace nashmesh {

/// One player's cost. `x` is everyone's action. Where the cost is undefined the results are not finite.
class Cost {
 public:
  virtual ~Cost() = default;

  /// NaN also when the cost is known only by its gradient.
  virtual double value(std::span<const double> x) = 0;
  /// The derivatives by the player's own variables: its block of the pseudo-gradient F.
  virtual void gradient(std::span<const double> x, std::span<double> own) = 0;
  /// The derivatives of gradient entry `k` by all variables: one row of F's Jacobian.
  /// A cost that cannot give them returns false.
  virtual bool jacobian_row(std::span<const double> x, std::size_t k, std::span<double> row) = 0;
  /// Replaces `entries` with the non-zero derivatives of the `count` gradient entries. A row is an own
  /// variable, counted from 0, and a column any variable of x. False if one is not finite. Unless overridden,
  /// it asks `jacobian_row`, and failing that takes differences of the gradient.
  virtual bool jacobian(std::span<const double> x, std::size_t count, MatrixEntries& entries);
  /// True only when the gradient is known to be affine in x.
  virtual bool affine_gradient() const = 0;
};

/// The cost of the player who owns variables [first, first + count), with exact derivatives.
std::unique_ptr<Cost> formula_cost(Formula formula, std::size_t first, std::size_t count);

}  // namespace nashmesh
