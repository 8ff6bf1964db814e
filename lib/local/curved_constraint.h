#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "base/vectors.h"
#include "game/constraint.h"
#include "game/curve.h"
#include "game/own_set.h"
#include "local/quadratic_program.h"

namespace nashmesh {

/// A convex constraint as a cone: |v(z)| <= s(z), with v affine and s concave. A smooth one has no v. Its
/// dual is a multiplier m and then a vector w with |w| <= m, and it adds w'v - m s to the Lagrangian.
///
/// Its quadratic model has two cuts, +-u'v <= s for a unit vector u, and a curvature across u. With both cuts
/// active the model is at the apex, so that needs no case of its own.
class CurvedConstraint {
 public:
  explicit CurvedConstraint(const Constraint& constraint);
  explicit CurvedConstraint(const Ball& ball);

  std::size_t dual_size() const { return 1 + norm_.size(); }
  /// What its model adds to a program: the part of v across u, its length along u, and each cut's excess;
  std::size_t model_variables() const { return norm_.size() + 3; }
  /// the equations for the first two, and the cuts.
  std::size_t model_rows() const { return norm_.size() + 2; }

  /// The functions below work at this point. False if the constraint is undefined there.
  bool move_to(std::span<const double> z);
  /// Relative to the size of its terms.
  double violation() const { return std::max(0.0, length(v_) - s_) / size_; }
  /// A length over which it bends, in the units of s.
  double reach() const { return reach_; }
  /// Its largest slope, or a stand-in where it is level.
  double steepness() const { return steepness_; }

  /// The next dual of the method of multipliers: (m - penalty s, w + penalty v), projected on the cone.
  void next_dual(std::span<const double> dual, double penalty, std::span<double> next) const;
  /// The derivative of w'v - m s along `move`.
  double slope(std::span<const double> dual, std::span<const double> move) const;

  /// Makes the model for a step of Newton's method on the optimality conditions,
  void model_newton(std::span<const double> z, std::span<const double> dual);
  /// or on the augmented Lagrangian, where the cuts give way.
  void model_penalty(std::span<const double> z, std::span<const double> dual, double penalty);
  /// The curve's Hessian times its multiplier, to be centred on the model's point.
  const MatrixEntries& hessian() const { return hessian_; }
  void add_variables(Polyhedron& set, MatrixEntries& metric);
  void add_rows(Polyhedron& set);
  void read_dual(const ProgramSolution& solution, std::span<double> dual) const;
  /// After `move_to` the model's solution: how far that and its dual are from optimal, relatively.
  double model_error(std::span<const double> z, std::span<const double> dual) const;
  /// How far the point and the dual are from feasible and complementary, relatively.
  double complementarity_error(std::span<const double> dual) const;

 private:
  /// With a = w + penalty v, the eigenvalues of (m - penalty s, a) are its first entry plus and minus |a|.
  struct Spectrum {
    double length = 0, upper = 0, lower = 0;
  };
  Spectrum spectrum(std::span<const double> dual, double penalty) const;
  void start_model(std::span<const double> z, std::span<const double> dual, double penalty, double weight);
  double bending_error(std::span<const double> z, double multiplier) const;

  std::vector<Coefficient> linear_;
  double upper_ = 0;
  std::optional<Curve> curve_;
  std::vector<Affine> norm_;

  // At the point.
  Numbers v_;
  double s_ = 0, size_ = 0, reach_ = 0, steepness_ = 0;
  std::vector<Coefficient> gradient_;  ///< Of the curve.
  bool vertical_ = false;              ///< That is not finite, as for a square root at zero.

  // The model.
  Numbers direction_, shift_, origin_;
  std::vector<Coefficient> tangent_;
  MatrixEntries hessian_;
  double across_ = 0,
         stiffness_ = 0;  ///< The curvature across u, and that of a cut's excess; 0 if it has none.
  std::array<double, 2> cut_limits_{};
  std::uint32_t first_variable_ = 0, first_row_ = 0;
};

}  // namespace nashmesh
