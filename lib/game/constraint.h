#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formula/formula.h"
#include "game/row.h"

namespace nashmesh {

/// row.lower <= a'x + curve(x) + |norm(x)| <= row.upper. With a curve or a norm, only `upper` is finite.
struct Constraint {
  std::string name;  ///< Unique: the user's label, or else the constraint as written.
  Row row;
  /// Set for a player's own constraint that does not fit in its OwnSet.
  std::optional<std::uint32_t> owner;
  Formula curve;             ///< Empty, or smooth and convex.
  std::vector<Affine> norm;  ///< The entries of a vector whose length is meant. Only with an owner.
  bool helper = false;       ///< It ties a helper variable to its kink, and is in no result.

  bool affine() const { return curve.empty() && norm.empty(); }
};

}  // namespace nashmesh
