#pragma once

#include <map>
#include <set>
#include <vector>

#include "session/launch.h"
#include "simulator/simulation.h"

namespace nashmesh {

/// The players' own sides in a simulation: their private files, callbacks and measurements.
class SimulatedPlayers {
 public:
  /// Throws InputError.
  SimulatedPlayers(const Scenario& scenario, Launch launch);
  /// Those who stay keep their sides. Throws InputError, and then changes nothing.
  void recast(const Scenario& scenario);

  const std::vector<LocalPlayer>& all() const { return players_; }
  /// Waits briefly for the measurements of this request. False if some have yet to come, from players that
  /// have not `left`.
  bool measured(std::uint64_t request, const std::set<std::string>& left);
  /// Tells each player that has callbacks how the solve ended.
  void hand_over(const std::vector<std::unique_ptr<Agent>>& agents, const Ending& ending) const;

 private:
  AgentHooks no_hooks_;
  Launch launch_;
  std::map<std::string, LocalIo> local_;
  std::vector<std::string> names_;  ///< These two are by player.
  std::vector<LocalPlayer> players_;
};

}  // namespace nashmesh
