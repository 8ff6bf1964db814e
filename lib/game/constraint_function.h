#pragma once

#include <optional>
#include <span>
#include <vector>

#include "game/constraint.h"
#include "game/curve.h"

namespace nashmesh {

/// What lies between the bounds of a constraint's row, as a function. The constraint outlives this.
class ConstraintFunction {
 public:
  explicit ConstraintFunction(const Constraint& constraint);

  const Row& row() const { return constraint_->row; }
  /// Not finite where it is undefined.
  double value(std::span<const double> x);
  /// In the order of the variables, and valid until the next call. At the tip of its cone, a norm adds
  /// nothing.
  std::span<const Coefficient> gradient(std::span<const double> x);
  /// Appends `weight` times the Hessian of the curve, if there is one.
  void add_hessian(std::span<const double> x, double weight, MatrixEntries& entries);

 private:
  std::vector<double> norm_entries(std::span<const double> x) const;

  const Constraint* constraint_;
  std::optional<Curve> curve_;
  std::vector<Coefficient> gradient_;
};

/// The variables that a constraint reads, in order.
std::vector<std::uint32_t> variables_of(const Constraint& constraint);

}  // namespace nashmesh
