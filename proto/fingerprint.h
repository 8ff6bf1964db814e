#pragma once

#include <cstdint>
#include <string>

#include "formula/formula.h"
#include "game/game.h"
#include "game/settings.h"

// Fingerprints are stored in run folders and agents' configurations: what they cover must not change.
// They are taken over values, because encoded messages are not canonical.
namespace nashmesh {

/// Of the names of the game, its players and their variables: all that an agent's own files rely on.
/// A game keeps it when its numbers or settings are edited.
std::uint64_t game_identity(const Game& game);

/// Of everything public that decides the answer's bits, but the costs.
std::uint64_t fingerprint(const Game& game, const Method& method, const Stop& stop);
std::uint64_t fingerprint(const Formula& formula);

/// Sixteen hexadecimal digits.
std::string identifier_text(std::uint64_t identifier);

}  // namespace nashmesh
