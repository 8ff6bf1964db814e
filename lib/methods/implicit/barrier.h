#pragma once

#include "methods/implicit/cone.h"
#include "methods/implicit/newton_system.h"

namespace nashmesh::implicit {

/// The constraints in a barrier iteration. Each finite limit has a slack s and a multiplier z, both positive,
/// and their product is steered to mu.
class Barrier {
 public:
  /// What a direction is to do, by entry of Point::s: the move of z, or for a cone of s, if the other stood
  /// still.
  struct Aim {
    Numbers moves;
    bool feasible = false;  ///< It also removes the residuals.
  };

  Barrier(const Model& model, Point& point);

  /// Moves the variables inside their bounds. With `start_rows` for all others, every product is then the
  /// same.
  void start_bounds();
  void start_rows(const Evaluation& at, std::size_t first, std::size_t end);

  /// Enters the rows [first, end) in the matrix.
  void linearise(const Evaluation& at, std::size_t first, std::size_t end, Weights& weights);
  void add_right(const Evaluation& at, const Aim& aim, std::size_t first, std::size_t end,
                 Numbers& right) const;
  /// Completes a solution of the Newton system with the moves of the slacks and their multipliers.
  Point direction(const Aim& aim, Numbers moves) const;

  Aim predictor() const;                      ///< Takes the products to zero,
  Aim centring() const;                       ///< raises each by one,
  Aim second_order(const Point& move) const;  ///< or cancels what a move's own products add.

  void measure(Totals& totals) const;
  /// One over the longest step that keeps s and z positive.
  double blocking(const Point& move) const;
  /// Takes a limit for active if the predictor shrinks its slack more than its multiplier. Returns the
  /// changes.
  std::size_t guess_sides(const Point& move);

  Numbers misses;  ///< The larger residual of each managed row's limits.
  Numbers ridges;  ///< By variable.

 private:
  /// Whether entry k of s and z belongs to a single limit.
  bool paired(std::size_t k) const { return point_.s[k] > 0 && layout_.kinds[k / 2] != Layout::Kind::cone; }
  bool equation(std::size_t row) const { return model_.lower[row] == model_.upper[row]; }
  double weight(std::size_t k) const { return paired(k) ? point_.z[k] / point_.s[k] : 0; }
  double offset(const Aim& aim, std::size_t row) const;
  void start_limits(std::size_t row, double value);
  void start_cone(const ConeRows& rows, const Evaluation& at);

  const Model& model_;
  const Layout& layout_;
  Point& point_;
  Numbers residuals_;  ///< As Point::s.
  Numbers totals_;     ///< Of each managed row's z/s.
  std::vector<cone::Scaling> cones_;
};

using nashmesh::add_scaled;
/// point += step * move
void add_scaled(Point& point, double step, const Point& move);

/// The longest step up to `longest` at which the player's equations are defined, and stray from their
/// tangents by at most `allowed` units.
double trusted_step(Model& model, const Point& point, const Evaluation& at, const Barrier& barrier,
                    const Point& move, double longest, double allowed);

}  // namespace nashmesh::implicit
