#pragma once

#include <deque>
#include <vector>

#include "session/launch.h"
#include "simulator/simulation.h"

namespace nashmesh {

/// The players' own sides in a simulation: their private files, callbacks and measurements.
class SimulatedPlayers {
 public:
  /// Throws InputError.
  SimulatedPlayers(const Scenario& scenario, const Launch& launch);

  const std::vector<LocalPlayer>& all() const { return players_; }
  /// Waits briefly for the measurements of this request. False if some have yet to come.
  bool measured(std::uint64_t request);
  /// Tells each player that has callbacks how the solve ended.
  void hand_over(const std::vector<std::unique_ptr<Agent>>& agents, const Ending& ending) const;

 private:
  AgentHooks no_hooks_;
  std::deque<LocalIo> local_;
  std::vector<LocalPlayer> players_;
};

}  // namespace nashmesh
