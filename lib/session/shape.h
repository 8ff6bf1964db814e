#pragma once

#include "scenario/scenario.h"

namespace nashmesh {

/// Throws InputError if the running agents and their links cannot play `next`.
void require_same_mesh(const Scenario& running, const Scenario& next);

/// Whether a point of one game, with its multipliers, is a point of the other.
bool same_unknowns(const Game& one, const Game& other);

}  // namespace nashmesh
