#pragma once

#include "methods/linearised/functions.h"

namespace nashmesh::linearised {

struct Descent {
  Numbers direction;  ///< Of the player's own variables, with length 1.
  double gain = 0;    ///< Of a short move.
};

/// At a KKT point, seeks a direction in which the player's Lagrangian falls while its constraints allow the
/// move. `touching` says by contribution which side of a shared constraint is reached: 1, -1, or 0 for none,
/// and 2 for both. `scale` and `force` are the sizes of the actions and of the gradients.
std::optional<Descent> find_descent(Functions& functions, std::span<const double> x,
                                    const Multipliers& multipliers, std::span<const double> touching,
                                    double scale, double force);

/// Multipliers of the player's own constraints that balance its forces as nearly as can be, for a start that
/// came without them.
Numbers estimate_multipliers(Functions& functions, std::span<const double> x, const Multipliers& known,
                             double scale);

/// An earlier answer has no private variables. This gives them the values that the player's linear
/// constraints ask for, as a heading follows from the planned turns.
void fit_private_variables(const Functions& functions, std::span<double> x);

/// Which side of the limits a value is within `margin` of, or beyond: as `touching` above.
inline int side_reached(double value, double lower, double upper, double margin) {
  const bool low = value <= lower + margin, high = value >= upper - margin;
  return low && high ? 2 : high ? 1 : low ? -1 : 0;
}

/// Times the scale: a constraint that is nearer than this counts as reached.
inline constexpr double touching_distance = 1e-6;

}  // namespace nashmesh::linearised
