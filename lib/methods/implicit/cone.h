#pragma once

#include <span>

#include "methods/implicit/newton_system.h"

/// The algebra of the second-order cone {v : v[0] >= |v[1..]|}, as in Vandenberghe's "The CVXOPT linear and
/// quadratic cone program solvers".
namespace nashmesh::implicit::cone {

using Vector = std::span<const double>;

/// A vector is plus (1, axis)/2 + minus (1, -axis)/2. It is in the cone if both numbers are positive.
struct Spectrum {
  Numbers axis;
  double plus = 0, minus = 0;

  explicit Spectrum(Vector v);
  /// The vector with this axis and other values.
  Numbers with(double new_plus, double new_minus) const;
};

/// A symmetric matrix by its eigenvalues: along (1, axis), along (1, -axis), and across both.
struct Scaling {
  Numbers axis;
  double plus = 0, minus = 0, across = 0;

  Numbers times(Vector v) const;
  Scaling inverse() const { return {axis, 1 / plus, 1 / minus, 1 / across}; }
  Scaling squared() const { return {axis, plus * plus, minus * minus, across * across}; }
};

/// Nesterov and Todd's W, for which W z = W^-1 s.
Scaling scaling_between(Vector s, Vector z);
/// The Jordan product, and the x for which the product of `a` and x is `b`.
Numbers product(Vector a, Vector b);
Numbers quotient(Vector b, Vector a);
/// One over the longest step from v along `move` that stays in the cone; not positive if there is no end.
double blocking(Vector v, Vector move);

/// Makes the rows read "change of value - H * change of multipliers". The eigenvalues of H lie far apart, so
/// the two that differ from the rest go into a border.
void add_to_matrix(const ConeRows& rows, const Scaling& h, const Units& units, Weights& weights);
/// H times the change of the multipliers, from the solution of those rows.
Numbers give_way(const ConeRows& rows, const Scaling& h, Vector moves);

}  // namespace nashmesh::implicit::cone
