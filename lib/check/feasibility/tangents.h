#pragma once

#include <optional>

#include "check/sparse.h"
#include "game/constraint_function.h"

namespace nashmesh::check {

/// The tangent planes of a convex constraint that is not affine, g(x) <= 0. The constraint outlives this.
class Tangents {
 public:
  explicit Tangents(const Constraint& constraint) : function_(constraint) {}

  /// g(x). Not finite where it is undefined.
  double excess(const Vector& x) { return function_.value(x) - function_.row().upper; }
  /// Whether g(x) is zero to within rounding. `unit` is as in ConstraintSet.
  bool touches(const Vector& x, const Vector& unit);
  /// The row g(x) + g'(x)(y - x) <= 0, which every y that meets the constraint meets too.
  std::optional<Row> tangent(const Vector& x);
  /// A tangent between a point `inside` the domain of g and one `outside`: where g is positive, or else at
  /// the edge of the domain.
  std::optional<Row> tangent_toward(Vector inside, Vector outside);

 private:
  ConstraintFunction function_;
};

}  // namespace nashmesh::check
