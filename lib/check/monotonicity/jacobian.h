#pragma once

#include "check/sparse.h"
#include "game/game.h"

namespace nashmesh::check {

/// A matrix S + LR over n columns. Each row of R is a long sum of variables, such as a market's total, so the
/// matrix may be dense while its parts are small.
struct Jacobian {
  SparseMatrix rows;  ///< Of S and L side by side: column n + k is the derivative by sum k.
  SparseMatrix sums;  ///< R
};

/// The rows and columns in `kept`, which is sorted, of a square matrix. A small result has no sums.
Jacobian restricted(const Jacobian& jacobian, const Indices& kept);

/// The spectral norm, approached from below.
double spectral_norm(const Jacobian& matrix, std::size_t columns);
/// An upper bound on the spectral norm of any one player's rows.
double largest_player_norm(const Jacobian& jacobian, const Game& game);

std::size_t owner_of(const Game& game, std::size_t variable);

/// Up to this many entries, a matrix is written out in full. That is as quick, and terms that cancel do so
/// exactly.
inline constexpr double most_expanded_entries = 250'000;

}  // namespace nashmesh::check
