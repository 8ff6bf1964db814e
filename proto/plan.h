#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formula/formula.h"
#include "game/game.h"
#include "game/horizon.h"
#include "game/outcome.h"
#include "game/part.h"
#include "game/settings.h"
#include "proto/plan.pb.h"

namespace nashmesh {

/// What sets one attempt of a standing game apart.
struct Turn {
  std::uint64_t attempt = 0;  ///< Rises with every plan, from 1.
  bool carry_over = false;    ///< Every player takes over from its last solve.
  bool in_step = false;       ///< They all left that solve in the same round.
};

/// Whether a standing game's agents count `stop.rounds` themselves, so that the method can go on in the next
/// solve. A given schedule begins afresh each time.
inline bool pauses_at_last_round(const Settings& settings) {
  return settings.stop.rounds && settings.method.schedule.automatic();
}

inline Ending deadline_ending() {
  return {.status = Status::limit,
          .reason = "the deadline came first; this is the safest point at hand",
          .cause = Cause::deadline};
}

/// What all players of a run are told alike.
struct Plan {
  std::uint64_t run = 0;
  std::uint64_t id = 0;
  /// For a method on parts only its name is sent, unless a private cost may read any variable.
  Game game;
  Settings settings;
  std::uint32_t diameter = 0;  ///< Not for a method on parts.
  std::optional<Turn> turn;    ///< Set in a standing game.
  /// Not for a method on parts either: the round to count on from, and none or all of the first multipliers.
  std::uint64_t start_round = 0;
  std::vector<double> start_multipliers;
};

/// What one player is told alone.
struct Role {
  struct Peer {
    std::uint32_t player = 0;
    std::string name;
    std::string key;  ///< Empty in a simulation.

    bool operator==(const Peer&) const = default;
  };

  std::uint32_t player = 0, players = 0;
  std::string name;
  std::uint32_t member = 0;      ///< Its number in its family, from 1; or 0.
  std::vector<Peer> neighbours;  ///< By link.
  std::optional<Part> part;      ///< For a method on parts.
  Formula cost;                  ///< For any other. Empty if the player brings its cost.
  std::vector<double> prices;    ///< Empty, or for a private cost its block of Game::prices.
  bool price_taking = false;     ///< The scenario's behaviour, for a private cost.
  std::optional<Horizon> time;   ///< The scenario's, for a private cost.
};

pb::Plan encode(const Plan& plan, const Role& role);

/// These check every size, index and number, and throw InputError.
Plan decode(const pb::Plan& message);
Role decode_role(const pb::Plan& message, const Plan& plan);

/// For a method on the whole game: the constraints whose multipliers this player reports. Each has one such
/// player.
std::vector<std::uint32_t> constraints_reported_by(const Game& game, std::size_t player);

}  // namespace nashmesh
