#pragma once

#include <functional>
#include <string>

#include "check/feasibility/region.h"
#include "check/monotonicity/curvature.h"

namespace nashmesh::check {

struct Rounded {
  double value = 0;
  double error = 0;  ///< A bound on its rounding error.
};

/// The second derivative of a formula at `x`, along `v` and along `own`, from its values over the distance
/// `step`. For a formula that lists a gradient, whose entries start at variable `first`, it is the change of
/// own'gradient along `v`.
Rounded second_difference(const Formula& formula, std::size_t first, const Vector& x, const SparseVector& v,
                          const SparseVector& own, double step);

/// Second derivatives of a curved formula can be all rounding, so a witness must also show in its values.
/// `measure` gives v'Jv from differences over a step.
bool shows_in_values(const Region& region, const Curvature& found, const Vector& x,
                     const std::function<Rounded(double step)>& measure);

/// "at a feasible point with a = 1, along the move of a by +1". An empty `point` is left out.
std::string witness_text(const Game& game, const SparseVector& witness, const Vector& point);

}  // namespace nashmesh::check
