#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "agent/config.h"
#include "game/cost.h"
#include "game/game.h"
#include "game/outcome.h"

namespace nashmesh {

/// How a user's program takes part. Each is optional.
struct AgentHooks {
  /// Supplies the cost, in place of a formula.
  std::function<std::unique_ptr<Cost>(const Game& game, std::size_t player)> make_cost;
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  bool handle_signals = true;
};

struct AgentOutcome {
  Ending ending;
  std::uint64_t rounds = 0;
  std::vector<double> action;
  std::vector<double> x;  ///< As Agent::result.
};

/// Plays one player over real links until the run is over.
/// Throws InputError if it is refused, and SystemError if it cannot keep its files.
AgentOutcome run_agent(const AgentConfig& config, const AgentHooks& hooks = {});

}  // namespace nashmesh
