#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formula/substitution.h"
#include "proto/plan.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// While some players are absent, a private cost that may read any variable still sees the whole game.
struct Surroundings {
  Game game;  ///< Without its constraints.
  std::uint32_t player = 0;
  Substitution substitution;  ///< From its variables to those of the plan.
};

/// What one agent of a standing game is told for one attempt at a solve.
struct Brief {
  std::uint64_t run = 0;
  std::uint64_t id = 0;       ///< The same for all agents, and new for each attempt.
  std::uint64_t request = 0;  ///< From 1. A brief for request 0 only opens the links.
  std::uint64_t steps = 0;    ///< All shifts so far, added up.
  std::string game;
  Role::Peer self;                   ///< Players count as in the whole game, here and in
  std::vector<Role::Peer> contacts;  ///< all its neighbours, whether or not they take part.
  Settings settings;

  /// Both from the brief's coming: until the agent stops solving, and until it must have acted.
  double seconds_to_solve = infinity, seconds_to_act = infinity;
  /// Even a converged point waits for the coordinator's word, since others may not have heard that it is one.
  bool awaits_decision = false;
  /// Going on from an attempt that was cut short, the rounds that had been done.
  std::optional<std::uint64_t> rounds_before;
  std::optional<std::uint64_t> last_round;  ///< Where to pause, if the method is not told stop.rounds.

  /// The point that its fallback is nearest to, over its variables in the plan.
  std::vector<double> target;
  std::vector<double> last;  ///< Empty, or for a private file that may ask for it: the last answer, shifted.
  /// Empty, or for updates: whether each entry of the target is the last answer.
  std::vector<bool> holds_last;
  /// Set if it does not solve: why not. It then applies `target`, whose entries have these names.
  std::optional<Ending> rest;
  std::vector<std::string> names;

  std::shared_ptr<const Plan> plan;  ///< Null unless it solves or relays.
  Role role;
  std::optional<Surroundings> surroundings;
};

pb::Brief encode(const Brief& brief);
/// Checks every size and index, and throws InputError.
Brief decode(const pb::Brief& message);

}  // namespace nashmesh
