#pragma once

#include <span>

#include "methods/implicit/own_cost.h"

namespace nashmesh::implicit {

/// The sizes of a player's derivatives, by own variable.
struct Bounds {
  Numbers lipschitz;  ///< D; 0 for a variable that the cost ignores.
  /// The weight of a spring toward the trial point. It bounds what a local solve cannot foresee, chiefly the
  /// others' moves, and gives a linear cost a step size.
  Numbers stabiliser;
  Numbers diagonal;
  Numbers dominance;  ///< The diagonal entry less the rest of its row; negative if that is larger.
  Numbers rounding;   ///< An estimate of the rounding error in the force.
};

/// At the point x of the derivatives, where the cost has this gradient and the largest action is `scale`.
Bounds bounds_at(const Part& part, const OwnCost& cost, std::span<const double> x,
                 std::span<const double> gradient, std::span<const double> multipliers, double scale);

MatrixEntries diagonal_matrix(std::span<const double> diagonal);
/// (matrix + matrix')/2 + diagonal
MatrixEntries symmetric_part(const MatrixEntries& matrix, std::span<const double> diagonal);

}  // namespace nashmesh::implicit
