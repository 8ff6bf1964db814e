#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/vectors.h"
#include "formula/cost.h"
#include "game/constraint_function.h"
#include "game/part.h"
#include "methods/common/archive.h"

namespace nashmesh::linearised {

/// A constraint's value at a point, and its slopes by the player's own variables that are not zero. Of a
/// shared one it has the player's share.
struct Tangent {
  double value = 0;
  std::vector<Coefficient> slopes;

  double linear_part(std::span<const double> x) const;
  /// The slopes' squares, added up. Not finite where there is no tangent.
  double squares() const;
};

struct Multipliers {
  Numbers own;     ///< By Functions::constraints.
  Numbers shared;  ///< By Part::contributions; 0 for a sum.

  void visit(Archive& archive) { archive(own, shared); }
};

/// A player's cost and constraints as written. A point `x` has its own variables, and then what the others
/// add to each sum that it reads.
class Functions {
 public:
  Functions(const Part& its_part, Cost& its_cost);
  Functions(const Functions&) = delete;
  Functions& operator=(const Functions&) = delete;

  Numbers cost_gradient(std::span<const double> x);
  Tangent own_tangent(std::size_t constraint, std::span<const double> x);
  Tangent shared_tangent(std::size_t contribution, std::span<const double> x);
  bool is_curved(std::size_t contribution) const { return shared_[contribution].has_value(); }

  /// The gradient of the cost, plus that of each curve times its multiplier. The other constraints' gradients
  /// are either constant or not linearised.
  Numbers curved_force(std::span<const double> x, const Multipliers& multipliers);
  /// The gradient of the whole Lagrangian, but for the bounds.
  Numbers whole_force(std::span<const double> x, const Multipliers& multipliers);

  /// These have a row for each own variable and a column for each entry of x. What is not finite is left out.
  MatrixEntries cost_jacobian(std::span<const double> x);
  MatrixEntries own_curvature(std::span<const double> x, std::span<const double> multipliers);
  MatrixEntries shared_curvature(std::span<const double> x, std::span<const double> multipliers);

  const Part& part;
  Cost& cost;
  const std::size_t size;
  /// The part's, and then the rows and the ball of its set.
  std::vector<Constraint> constraints;
  /// By variable: whether the linearisation depends on where it is.
  std::vector<std::uint8_t> nonlinear;

 private:
  struct SharedCurve {
    Curve felt, reported;
  };

  Numbers force(std::span<const double> x, const Multipliers& multipliers, bool whole);
  Tangent tangent(double value, std::vector<Coefficient> slopes) const;

  std::vector<ConstraintFunction> own_;
  std::vector<std::optional<SharedCurve>> shared_;
};

}  // namespace nashmesh::linearised
