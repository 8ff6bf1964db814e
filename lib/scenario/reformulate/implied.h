#pragma once

#include "game/game.h"

namespace nashmesh::reading {

/// A lower bound on `line` over the points that meet the game's bounds and its affine constraints so far. It
/// is exact where rows that share no variable decide it. `work` gains the coefficients read.
double implied_lower_bound(const Game& game, const Affine& line, std::size_t& work);

}  // namespace nashmesh::reading
