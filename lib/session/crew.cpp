#include "session/crew.h"

#include <unistd.h>

#include <algorithm>

#include "base/text.h"

namespace nashmesh {
namespace {

std::vector<KeyPair> fresh_keys(std::size_t count) {
  std::vector<KeyPair> keys(count);
  std::ranges::generate(keys, make_key_pair);
  return keys;
}

std::vector<std::string> public_halves(const std::vector<KeyPair>& keys) {
  std::vector<std::string> halves(keys.size());
  std::ranges::transform(keys, halves.begin(), &KeyPair::public_key);
  return halves;
}

}  // namespace

Crew::Crew(const Scenario& scenario, const Launch& launch, const RunOptions& options)
    : own_keys_(make_key_pair()),
      keys_(fresh_keys(scenario.game.players.size())),
      server_(scenario, {"127.0.0.1"}, own_keys_, public_halves(keys_), launch.handle_signals) {
  make_room_for_agents(scenario.game.graph);
  const auto folder = std::filesystem::absolute(options.folder);
  const auto sides = own_sides(scenario, launch);
  const auto placements = place_agents(sides.size());
  for (std::size_t player = 0; player < sides.size(); ++player) {
    const OwnSide& side = sides[player];
    const std::string& name = scenario.game.players[player].name;
    const bool coded = !side.program.empty() || (side.hooks != nullptr && side.hooks->make_cost);
    AgentSettings settings = {
        {"player", name},
        {"coordinator", server_.address().text()},
        {"coordinator-key", public_key_text(own_keys_.public_key)},
        {"key", secret_key_text(keys_[player])},
        {"listen", "127.0.0.1"},
        {"cost", coded ? "" : side.cost},
        {"measurements", side.measurements},
        // A standing game's answers reach this machine anyway, and a file for each would slow them.
        {"answer", options.standing ? "" : (folder / "answers" / (file_name_for(name) + ".json")).string()},
        {"state", folder / "state" / ("agent-" + file_name_for(name))},
        {"logs", folder / "logs"},
        {"log-level", name_of(options.log.level)},
        {"log-json", options.log.json ? "true" : "false"},
        {"quiet", "true"}};
    if (side.hooks != nullptr) {
      threads_.add(player, settings, *side.hooks);
      continue;
    }
    settings["parent"] = std::to_string(getpid());
    // A user's program may need more than a share of one core, so it gets no placement.
    Children::Command command{
        player, name, {side.program}, agent_settings_text(settings), {}, launch.share_output};
    if (side.program.empty()) {
      command.arguments = launch.nashmesh;
      // The name is on the command line so that `ps` tells the agents apart.
      command.arguments.insert(command.arguments.end(), {"agent", "--player", name});
      command.placement = placements[player];
    }
    children_.add(std::move(command));
  }
}

Server::Supervisor Crew::supervisor() {
  return [this](Coordinator& coordinator, double now) {
    children_.supervise(coordinator, now);
    threads_.supervise(coordinator, now);
  };
}

void Crew::try_again() {
  children_.try_again();
  threads_.try_again();
}

}  // namespace nashmesh
