#pragma once

#include <string>
#include <vector>

#include "cli/command_line.h"
#include "session/launch.h"

namespace nashmesh {

/// Of the commands that start a game's players on this machine.
struct PlayerArguments {
  bool simulate = false;
  std::vector<std::string> costs, programs, measurements, set_points;  ///< NAME=VALUE
};
/// Returns --simulate.
Flag add_player_flags(Command command, PlayerArguments& arguments);

/// Refuses what cannot be started, and advises a crowd.
Launch launch_for(const Scenario& scenario, const PlayerArguments& arguments);

}  // namespace nashmesh
