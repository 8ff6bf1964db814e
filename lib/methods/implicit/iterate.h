#pragma once

#include <vector>

#include "methods/implicit/messages.h"

namespace nashmesh::implicit {

/// A trial point, and the earlier points that orders refer to. A player keeps one over its own variables and
/// the hub one over the channels. Both follow the same orders, so the sums stay those of the actions.
struct Iterate {
  struct Solved {
    double parameter = 0;
    Numbers point;

    void visit(Archive& archive) { archive.field(1, parameter).field(2, point); }
  };

  Numbers point;
  Numbers base, direction;  ///< The point is base + length * direction.
  Numbers best, anchor;
  std::vector<Solved> solved;  ///< Newest first.

  explicit Iterate(const Numbers& start = {});

  /// Takes the last sweep's answer to a step with this parameter. `newton` is read for Move::newton.
  void follow(const Orders& orders, const Numbers& answer, double parameter, const Numbers& newton);
  /// Uses as many solved points as there are, and the trial point if there is none.
  Numbers extrapolate(Extrapolation target) const;

  void visit(Archive& archive);
};

}  // namespace nashmesh::implicit
