#include "nashmesh/player.h"

#include <fmt/format.h>

#include <algorithm>

#include "agent/process.h"
#include "api/callbacks.h"
#include "base/error.h"
#include "base/text.h"

namespace nashmesh {

std::size_t GameView::index(const std::string& variable) const {
  const auto found = std::ranges::find(variables, variable);
  if (found != variables.end()) return static_cast<std::size_t>(found - variables.begin());
  throw InputError(
      fmt::format("the game has no variable '{}'.{}", printable(variable), suggestion(variable, variables)));
}

PlayerSettings player_settings_from_file(const std::string& file) { return read_agent_settings(file); }

PlayerSettings player_settings_from_run() {
  auto settings = agent_settings_from_environment();
  if (!settings.empty()) return settings;
  throw InputError("this program is a player. Start it with `nashmesh run SCENARIO --program NAME=PROGRAM`.");
}

PlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks) {
  const AgentHooks hooks = hooks_for(callbacks);
  AgentConfig config = agent_config(settings);
  // The program may change its folder while it plays.
  for (std::filesystem::path* path : {&config.cost, &config.state, &config.logs, &config.answer}) {
    if (!path->empty()) *path = std::filesystem::absolute(*path);
  }
  AgentOutcome outcome = run_agent(config, hooks);
  PlayerResult result = result_of(outcome);
  result.x = std::move(outcome.x);
  return result;
}

}  // namespace nashmesh
