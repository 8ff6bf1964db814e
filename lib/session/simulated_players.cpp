#include "session/simulated_players.h"

#include "net/sockets.h"

namespace nashmesh {

SimulatedPlayers::SimulatedPlayers(const Scenario& scenario, const Launch& launch) {
  for (const OwnSide& side : own_sides(scenario, launch)) {
    LocalIo& io = local_.emplace_back(side.hooks != nullptr ? *side.hooks : no_hooks_,
                                      LocalIo::Files{side.cost, side.measurements});
    players_.push_back({&io, side.hooks});
  }
}

bool SimulatedPlayers::measured(std::uint64_t request) {
  constexpr double patience = 0.005;
  for (LocalIo& io : local_) {
    if (io.measured(request)) continue;
    wait_for_any({}, io.descriptor(), patience);
    return false;
  }
  return true;
}

void SimulatedPlayers::hand_over(const std::vector<std::unique_ptr<Agent>>& agents,
                                 const Ending& ending) const {
  for (std::size_t player = 0; player < agents.size(); ++player) {
    if (players_[player].hooks != nullptr) local_[player].hand_over(agents[player]->answer(ending));
  }
}

}  // namespace nashmesh
