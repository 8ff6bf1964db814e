#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "formula/cost.h"
#include "game/curve.h"
#include "methods/implicit/layout.h"
#include "methods/implicit/problem.h"

namespace nashmesh::implicit {

/// One player's equations at a point. Of a channel it has only the player's own share.
struct Evaluation {
  bool defined = true;
  bool inside = false;  ///< The cost was read just inside a bound.
  Numbers x;            ///< As in Solution.
  Numbers offset;       ///< The same less the centre, in a centred problem.

  // By row: in the posed problem, the size of those terms, and in the game as written.
  Numbers values, terms, written;
  /// F's Jacobian, plus the Hessians of curved rows times their multipliers. A column is an entry of `x`.
  MatrixEntries jacobian, own_hessian;
  std::size_t cost_entries = SIZE_MAX;  ///< So many of the Jacobian's come first, and are F's.
  /// The gradients of the rows' curves: as the player feels them, and of the terms that it reports.
  MatrixEntries felt, reported;

  // By variable.
  Numbers gradient;                         ///< F.
  Numbers force, force_terms;               ///< The posed problem's.
  Numbers residual, residual_terms;         ///< The gradient of its Lagrangian,
  Numbers written_residual, written_terms;  ///< and of the game's, without the bounds' multipliers.
  Numbers stiffness;                        ///< The Jacobian's absolute row sum, in units.
};

/// The derivatives of the equations. Rows and columns count as in Layout.
struct Derivatives {
  MatrixEntries own;      ///< Among the variables and the own constraints.
  MatrixEntries rows;     ///< Of each channel's value, by the variables.
  MatrixEntries columns;  ///< Of the variables' equations by each channel, transposed.
  MatrixEntries across;   ///< Of a curved shared constraint, by the sums that it reads.
};

/// A player's part of the game, posed as a Problem.
class Model {
 public:
  /// All of these outlive it.
  Model(const Layout& layout, Cost& cost, const Problem& problem, const Units& units);

  /// Follows a change of the problem.
  void pose();
  bool curved() const { return !affine_ || !layout.cones.empty(); }
  bool affine() const { return affine_; }

  /// The sums are split at `trial`, where the player's variables were when the sums were worked out. Without
  /// a `margin`, a cost is not read inside its bounds. Without `derivatives` there is no Jacobian.
  void evaluate(const Point& point, std::span<const double> trial, Evaluation& at, bool derivatives = true,
                bool margin = true);
  /// Adds the multipliers' forces, for the residuals.
  void balance(const Point& point, Evaluation& at) const;
  const MatrixEntries& jacobian(const Evaluation& at) const;
  Derivatives derivatives(const Evaluation& at) const;
  /// The game's gradient of the Lagrangian at other actions, or nothing where it is undefined.
  std::optional<Numbers> written_residual_at(std::span<const double> x, const Point& point);

  /// The diagonal that the problem adds to the Jacobian.
  double weight(std::size_t variable) const;
  /// The unit of an entry of Evaluation::x.
  double unit_of(std::size_t entry) const {
    return units.of(entry < layout.variables ? entry : layout.reads[entry - layout.variables]);
  }
  /// The player's own terms in a sum that it reads.
  auto own_share(std::size_t read) const {
    return std::span(std::ranges::lower_bound(layout.linear, layout.reads[read], {}, &MatrixEntry::row),
                     std::ranges::upper_bound(layout.linear, layout.reads[read], {}, &MatrixEntry::row));
  }
  double multiplier(const Point& point, std::size_t row) const { return shift[row] + point.y[row]; }
  /// The cost by which the problem's forces are told from none.
  double level() const {
    return problem.regularized() ? problem.delta * units.scale * units.scale : units.cost();
  }
  /// Calls `visit` with each row, variable and coefficient of the constraints' gradients.
  template <class Visit>
  void for_normals(const Evaluation& at, Visit visit) const {
    for (const auto& [row, j, a] : layout.linear) {
      if (layout.kinds[row] != Layout::Kind::sum) visit(row, j, a);
    }
    for (const auto& [row, j, a] : at.felt) visit(row, j, a);
  }

  const Layout& layout;
  const Problem& problem;
  const Units& units;
  /// By row, as posed. A multiplier is its `shift` plus the point's y.
  Numbers lower, upper, shift, softening;

 private:
  struct CurvedRow {
    std::uint32_t row;
    Curve felt;
    std::optional<Curve> reported;  ///< Unset for an own constraint, which reports all that it feels.
    double at_centre = 0;
  };

  void centre_limits();
  void centre_force();
  void locate(const Point& point, std::span<const double> trial, Evaluation& at) const;
  Numbers inside_bounds(std::span<const double> x) const;
  bool differentiate(std::span<const double> x, const Point& point, bool derivatives, Evaluation& at);
  void add_curves(std::span<const double> x, const Point& point, Evaluation& at);
  void find_force(const Point& point, bool derivatives, Evaluation& at) const;

  Cost& cost_;
  std::vector<CurvedRow> curves_;
  bool affine_ = false;
  MatrixEntries constant_jacobian_;
  Numbers centre_force_;
};

}  // namespace nashmesh::implicit
