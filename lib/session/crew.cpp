#include "session/crew.h"

#include <unistd.h>

#include <algorithm>

#include "base/text.h"

namespace nashmesh {

Crew::Crew(const Scenario& scenario, Launch launch, const RunOptions& options)
    : launch_(std::move(launch)),
      options_{.folder = std::filesystem::absolute(options.folder),
               .log = options.log,
               .standing = options.standing},
      own_keys_(make_key_pair()),
      server_(scenario, {"127.0.0.1"}, own_keys_, {}, launch_.handle_signals) {
  own_sides(scenario, launch_);
  server_.admit(recast(scenario));
}

Admission Crew::recast(const Scenario& scenario) {
  const auto& players = scenario.game.players;
  PlayerNumbers numbers;
  for (std::size_t player = 0; player < players.size(); ++player)
    numbers.emplace(players[player].name, player);
  if (std::ranges::any_of(players, [&](const Player& player) { return !keys_.contains(player.name); })) {
    make_room_for_agents(scenario.game.graph);
    const auto sides = own_sides(scenario, launch_.among(scenario.game));
    const auto placements = place_agents(players.size());
    for (std::size_t player = 0; player < players.size(); ++player) {
      if (!keys_.contains(players[player].name)) add(players[player].name, sides[player], placements[player]);
    }
  }
  children_.renumber(numbers);
  threads_.renumber(numbers);
  Admission admission;
  for (const Player& player : players) admission.players.push_back(keys_.at(player.name).public_key);
  for (const auto& [name, keys] : keys_) {
    if (!numbers.contains(name)) admission.waiting.push_back(keys.public_key);
  }
  return admission;
}

void Crew::add(const std::string& name, const OwnSide& side, const Placement& placement) {
  const auto& folder = options_.folder;
  const bool coded = !side.program.empty() || (side.hooks != nullptr && side.hooks->make_cost);
  AgentSettings settings = {
      {"player", name},
      {"coordinator", server_.address().text()},
      {"coordinator-key", public_key_text(own_keys_.public_key)},
      {"key", secret_key_text(keys_[name] = make_key_pair())},
      {"listen", "127.0.0.1"},
      {"cost", coded ? "" : side.cost},
      {"measurements", side.measurements},
      // A standing game's answers reach this machine anyway, and a file for each would slow them.
      {"answer", options_.standing ? "" : (folder / "answers" / (file_name_for(name) + ".json")).string()},
      {"state", folder / "state" / ("agent-" + file_name_for(name))},
      {"logs", folder / "logs"},
      {"log-level", name_of(options_.log.level)},
      {"log-json", options_.log.json ? "true" : "false"},
      {"quiet", "true"}};
  if (!side.set_points.empty()) settings["set-points"] = side.set_points;
  if (side.hooks != nullptr) return threads_.add(settings, *side.hooks);
  settings["parent"] = std::to_string(getpid());
  // A user's program may need more than a share of one core, so it gets no placement.
  Children::Command command{name, {side.program}, agent_settings_text(settings), {}, launch_.share_output};
  if (side.program.empty()) {
    command.arguments = launch_.nashmesh;
    // The name is on the command line so that `ps` tells the agents apart.
    command.arguments.insert(command.arguments.end(), {"agent", "--player", name});
    command.placement = placement;
  }
  children_.add(std::move(command));
}

void Crew::dismiss() {
  for (const std::string& name : children_.dismiss()) keys_.erase(name);
}

Server::Supervisor Crew::supervisor() {
  return [this](CoordinatorBase& coordinator, double now) {
    children_.supervise(coordinator, now);
    threads_.supervise(coordinator, now);
  };
}

void Crew::try_again() {
  children_.try_again();
  threads_.try_again();
}

}  // namespace nashmesh
