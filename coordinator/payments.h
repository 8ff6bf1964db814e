#pragma once

#include <span>
#include <vector>

#include "game/game.h"
#include "output/record/record.h"

namespace nashmesh {

/// What each player pays for each shared constraint: the multiplier times the player's own terms in it, which
/// for a curved one are its actions times the slopes by them. Those of zero are left out. `x` and
/// `multipliers` are over all of the game's, and a multiplier is positive where the upper side binds.
std::vector<Payment> payments_at(const Game& game, std::span<const double> x,
                                 std::span<const double> multipliers);

}  // namespace nashmesh
