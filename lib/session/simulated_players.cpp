#include "session/simulated_players.h"

#include <algorithm>

#include "net/sockets.h"

namespace nashmesh {

SimulatedPlayers::SimulatedPlayers(const Scenario& scenario, Launch launch) : launch_(std::move(launch)) {
  own_sides(scenario, launch_);
  recast(scenario);
}

void SimulatedPlayers::recast(const Scenario& scenario) {
  const auto& players = scenario.game.players;
  if (std::ranges::equal(names_, players, {}, {}, &Player::name)) return;
  std::vector<std::string> names;
  std::vector<LocalPlayer> all;
  for (const OwnSide& side : own_sides(scenario, launch_.among(scenario.game))) {
    const LocalIo::Files files{
        .cost = side.cost, .measurements = side.measurements, .set_points = side.set_points};
    const AgentHooks& hooks = side.hooks != nullptr ? *side.hooks : no_hooks_;
    names.push_back(players[all.size()].name);
    all.push_back({&local_.try_emplace(names.back(), hooks, files).first->second, side.hooks});
  }
  names_ = std::move(names);
  players_ = std::move(all);
}

bool SimulatedPlayers::measured(std::uint64_t request, const std::set<std::string>& left) {
  constexpr double patience = 0.005;
  for (std::size_t player = 0; player < players_.size(); ++player) {
    LocalIo& io = *players_[player].io;
    if (io.measured(request) || left.contains(names_[player])) continue;
    wait_for_any({}, io.descriptor(), patience);
    return false;
  }
  return true;
}

void SimulatedPlayers::hand_over(const std::vector<std::unique_ptr<Agent>>& agents,
                                 const Ending& ending) const {
  for (std::size_t player = 0; player < agents.size(); ++player) {
    if (players_[player].hooks != nullptr) players_[player].io->hand_over(agents[player]->answer(ending));
  }
}

}  // namespace nashmesh
