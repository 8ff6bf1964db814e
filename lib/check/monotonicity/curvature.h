#pragma once

#include <cstdint>

#include "check/monotonicity/jacobian.h"

namespace nashmesh::check {

/// Whether v'Jv can be negative.
struct Curvature {
  /// From best to worst.
  enum class Sign : std::uint8_t {
    never_negative,
    negative_off_rows,     ///< Only along directions that the implicit equalities forbid.
    negative_by_rounding,  ///< By no more than rounding the entries to six digits explains.
    negative,
  };
  Sign sign = Sign::never_negative;
  bool proved = true;    ///< False if a part too large to factorise was only searched.
  SparseVector witness;  ///< For `negative`: an allowed v, with the entries that matter most first.
  double value = 0;      ///< Its v'Jv.
  double work = 0;       ///< In multiplications.
};

/// `noise` is the error to allow on each diagonal entry, beyond that of rounding the entries. Allowed
/// directions are orthogonal to `implicit_equalities`. The verdict does not depend on the units of the
/// variables.
Curvature judge_curvature(const Jacobian& jacobian, const Vector& noise,
                          const SparseMatrix& implicit_equalities);

/// Whether it is proved that v'Jv > 0, by a margin far above rounding, for every allowed v that moves a
/// variable which is not `set_aside`.
bool proved_positive(const Jacobian& jacobian, const Vector& noise, const SparseMatrix& implicit_equalities,
                     const std::vector<bool>& set_aside);

}  // namespace nashmesh::check
