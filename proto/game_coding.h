#pragma once

#include "game/game.h"
#include "game/part.h"
#include "game/settings.h"
#include "proto/plan.pb.h"

/// The large pieces of a plan. Reading checks them, and throws InputError.
namespace nashmesh::coding {

void fill(pb::Game& message, const Game& game);
void fill(pb::Settings& message, const Settings& settings);
void fill(pb::Part& message, const Part& part);

Game read_game(const pb::Game& message);
Settings read_settings(const pb::Settings& message);
/// `links` is the number of the player's neighbours.
Part read_part(const pb::Part& message, std::size_t links);

}  // namespace nashmesh::coding
