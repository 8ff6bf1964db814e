#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/vectors.h"
#include "methods/common/archive.h"
#include "methods/implicit/tuning.h"

/// What the iteration solves, and what it works on. Vectors "by row" follow Layout.
namespace nashmesh::implicit {

/// A point of the game as written.
struct Solution {
  Numbers x;            ///< The player's variables, and then what the others add to each sum that it reads.
  Numbers multipliers;  ///< By row.
  Numbers values;       ///< By row. Those of channels are totals.

  void visit(Archive& archive) { archive(x, multipliers, values); }
};

/// Every stage is a complementarity problem of one form: find x, and a multiplier y for each row g, with
///
///     force(x) + the sum of y * gradient of g = 0,        g(x) - softening * y within its limits,
///
/// and y = 0 unless a limit is reached.
struct Problem {
  enum class Kind : std::uint8_t {
    game,  ///< The force is the pseudo-gradient F.
    /// The force is F(x) - F(centre) + delta (x - nearest). The unknowns are the differences from the centre,
    /// so that delta may be far below the rounding of F.
    nearest,
    /// The same without the last term, on a frozen active set. Delta stays in the matrix, so each move is a
    /// proximal step, and they lead to where this piece of the regularized path would end.
    unbiased,
    /// The dual of finding the shared multipliers of least norm that support the centre. It has no force, and
    /// the constraints that the centre touches are linearised.
    prices,
    /// A backward step of the law. The unknown v lies in the own set, x = origin + theta (v - origin), and
    /// the force is F(x) + delta (x - nearest) + inertia (x - origin).
    step,
    violation,  ///< It has no force, and every row is softened: the multipliers are the least violation.
  };

  Kind kind = Kind::game;
  double accuracy = 0;   ///< The error that counts as solved.
  double tolerance = 0;  ///< The run's.
  bool any = false;      ///< Any solution will do.
  double delta = 0, softening = 0, inertia = 0, theta = 1;
  Numbers origin;
  Solution centre;
  std::array<Numbers, 2> marks;  ///< Empty, or actions whose distance from the answer is wanted.

  bool centred() const { return kind == Kind::nearest || kind == Kind::unbiased || kind == Kind::prices; }
  bool regularized() const { return kind == Kind::nearest || kind == Kind::unbiased; }
  void visit(Archive& archive) {
    archive(kind, accuracy, tolerance, any, delta, softening, inertia, theta, origin, centre, marks[0],
            marks[1]);
  }
};

/// The unknowns of a Problem, or a move of them.
struct Point {
  Numbers x;
  Numbers y;                       ///< By row.
  std::vector<std::int8_t> sides;  ///< By managed row: 1 if its upper limit is active, -1 the lower, or 0.
  Numbers s, z;  ///< The barrier's slacks and multipliers: lower and upper for each managed row.

  void visit(Archive& archive) { archive(x, y, sides, s, z); }
};

/// The sizes against which ridges, errors and pivots are measured. No number of the game is changed by them.
struct Units {
  /// By row. A constraint has its largest coefficient, and a variable the move that makes its largest term 1.
  Numbers relative;
  double size = 1, least_size = 0;  ///< What those are multiplied by: about the largest variable.
  double slope = 0,
         curvature = 0;  ///< The largest first and second derivatives of a cost, in relative units.
  double extent = 0;     ///< The largest size that the game's numbers account for.
  double scale = 1;      ///< The largest action, as the user writes it.
  double ridge = tuning::first_ridge, dual_ridge = tuning::dual_ridge;

  double of(std::size_t row) const { return relative[row] * size; }
  /// The unit of cost. That of a row's multiplier is this over the row's unit.
  double cost() const {
    const double sum = size * (slope + size * curvature);
    return sum > 0 ? sum : size * size;
  }
  /// How far a row gives way under one unit of its multiplier.
  double give(std::size_t row) const { return of(row) * of(row) / cost(); }
  void visit(Archive& archive) {
    archive(relative, size, least_size, slope, curvature, extent, scale, ridge, dual_ridge);
  }
};

}  // namespace nashmesh::implicit
