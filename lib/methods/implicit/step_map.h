#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/vectors.h"
#include "game/game.h"
#include "methods/common/archive.h"

namespace nashmesh {

/// One backward Euler step from `origin`. Its unknown is a point: the actions x, then a multiplier per row.
///   0 in F(x) + A'multipliers + delta x + inertia (x - origin) + the normal cone at x
///   multipliers = 2 epsilon excess(x)
/// where x lies in origin + theta (own sets - origin). A step of length h has theta = h sigma/(1 + h sigma)
/// and inertia = 1/(h sigma gamma); the defaults are an endless step, which lands on the regularized
/// solution.
struct Step {
  double delta = 0;
  double inertia = 0;
  double theta = 1;
  double give = 0;           ///< 1/(2 epsilon)
  double relative_give = 0;  ///< The same for each row in its own units.
  Numbers origin;
  /// Empty, or for each variable a floor under delta + inertia. More inertia makes up the difference.
  Numbers least_weights;

  void visit(Archive& archive) { archive(delta, inertia, theta, give, relative_give, origin, least_weights); }
};

/// What a sweep showed at one point, in a form that still holds when the step changes.
struct Visit {
  Numbers point;
  /// F as the proposals imply it. It says nothing across a bound or an own row that held a proposal back.
  Numbers force;
  /// For each variable and then each own row or ball: -1 or 1 for the side that held the proposal back, or 0.
  std::vector<std::int8_t> held;
  /// For each ball that held a proposal back, the proposal's offset from the centre.
  Numbers normals;

  void visit(Archive& archive) { archive(point, force, held, normals); }
};

/// The projected iteration whose fixed point solves a step. All players hold the same one.
/// Residuals are divided by the roots of the step sizes, which evens out the units and keeps F monotone.
class StepMap {
 public:
  explicit StepMap(const Game& game);

  const Step& step() const { return step_; }
  const Numbers& stiffness() const { return stiffness_; }
  const Numbers& roots() const { return roots_; }
  double damping() const { return damping_; }
  const Numbers& anchor() const { return anchor_; }
  /// The epsilon of a typical row.
  double epsilon() const;

  /// A length in the residual's units.
  double extent(std::span<const double> point) const;
  double distance(const Numbers& from, const Numbers& to) const { return extent(difference(to, from)); }
  /// For each entry of the residual, the size that could hide an error of 1 in the actions.
  Numbers resolution() const;
  /// For each entry of the residual at a point, the size of its rounding error.
  Numbers rounding(std::span<const double> point) const;

  void pose(Step step);
  /// Takes each variable's Lipschitz bound.
  void stiffen(const Numbers& stiffness);
  /// Draws the iteration toward `anchor` by a share below 1. That adds a proximal term to the step.
  void damp(double damping, const Numbers& anchor);

  /// By variable: delta + inertia.
  const Numbers& weights() const { return weights_; }
  /// The force on variable j with the step's own terms added.
  double pull(std::size_t j, double x, double force) const {
    return force + step_.delta * x + (weights_[j] - step_.delta) * (x - step_.origin[j]);
  }
  /// Turns the player's block of F + A'multipliers into its proposal, a point of its own set.
  void propose(const Player& player, std::span<const double> point, std::span<const double> stiffness,
               std::span<double> block) const;
  Visit recover(const Numbers& point, std::span<const double> proposals) const;

  /// The iteration near one visit, where it is affine in the point and the force.
  struct Piece {
    const Visit& base;
    Numbers residual;
    std::vector<bool> binding;  ///< By row.
  };
  Piece piece_at(const Visit& base) const;
  /// How the residual changes on the way to another visit, `shift` away, were the piece to reach that far.
  void change_to(const Piece& piece, const Visit& other, std::span<const double> shift,
                 std::span<double> change) const;
  /// Removes from a move of the point all that the piece's bounds and rows do not allow.
  void keep_free(const Piece& piece, std::span<double> move) const;

  void visit(Archive& archive);

 private:
  void choose_sizes();
  /// How far the iteration moves variable j before the projection.
  double aim(std::size_t j, double x, double force, double stiffness) const;
  void add_prices(std::span<const double> multipliers, std::span<double> force) const;
  /// Projects a move onto the visit's held bounds and rows: from its point, or from a point already on them.
  void hold(const Visit& base, bool from_point, std::span<double> move) const;

  void hold_on_row(const Player& player, const Row& row, double bound, const Visit& base, bool from_point,
                   std::span<double> move) const;
  double move_to(double bound, double origin, double x) const {
    return origin + step_.theta * (bound - origin) - x;
  }

  const Game& game_;
  std::size_t variables_;
  std::vector<const Player*> cut_boxes_;  ///< The players with own rows or a ball.
  Step step_;
  Numbers stiffness_;
  double damping_ = 0;
  Numbers anchor_;

  // These follow from the step and the stiffness.
  Numbers weights_;
  Numbers gives_;  ///< By row.
  Numbers sizes_, roots_, inverse_roots_;
};

}  // namespace nashmesh
