#pragma once

#include <span>
#include <vector>

#include "formula/substitution.h"
#include "safety/cast.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// The game among a cast, in which everyone else is a constant. A relay is a player with one variable that
/// nobody reads.
struct Restriction {
  Scenario scenario;          ///< It has only what plans are made from.
  Substitution substitution;  ///< Of the whole game's variables.
  /// Where each of these is in the whole game. A relay's variable is `Substitution::held`.
  std::vector<std::uint32_t> players, variables, constraints;
};

/// `x` has the values of those who do not solve.
Restriction restricted(const Scenario& whole, const Cast& cast, std::span<const double> x);

}  // namespace nashmesh
