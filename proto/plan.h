#pragma once

#include <cstdint>

#include "game/formula.h"
#include "game/game.h"
#include "game/settings.h"
#include "proto/plan.pb.h"

namespace nashmesh {

/// What all players of a run are told alike.
struct Plan {
  std::uint64_t run = 0;
  std::uint64_t id = 0;
  Game game;
  Settings settings;
  std::uint32_t diameter = 0;
};

/// Leaves the fields for one player unset.
pb::Plan encode(const Plan& plan);
pb::Formula encode(const Formula& formula);

/// These check every size, index and number, and throw InputError.
Plan decode(const pb::Plan& message);
Formula decode(const pb::Formula& message, std::size_t variable_count);

/// The constraints whose multipliers this player reports: each has exactly one such player.
std::vector<std::size_t> constraints_reported_by(const Game& game, std::size_t player);

}  // namespace nashmesh
