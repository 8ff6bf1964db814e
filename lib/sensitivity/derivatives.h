#pragma once

#include <span>
#include <vector>

#include "game/derivative.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// The derivatives of the equilibrium `x`, helpers included, by each of Scenario::varied. One process works
/// them out from the public game: one factorisation in all, and two readings of the scenario for each entry.
std::vector<Derivative> derivatives_at(const Scenario& scenario, std::span<const double> x);

}  // namespace nashmesh
