#include "cli/players.h"

#include <fmt/format.h>

#include "base/program.h"
#include "base/text.h"
#include "cli/console.h"
#include "session/children.h"

namespace nashmesh {
namespace {

/// The player and the value of a flag's NAME=VALUE. A name may hold '=' itself.
std::pair<std::string, std::string> player_and_value(const Game& game, const char* flag,
                                                     const std::string& argument) {
  std::vector<std::string> names;
  for (const Player& player : game.players) {
    if (argument.starts_with(player.name + "="))
      return {player.name, argument.substr(player.name.size() + 1)};
    names.push_back(player.name);
  }
  throw InputError(fmt::format("{} {}: this must start with a player's name and '='.{}", flag, argument,
                               suggestion(argument.substr(0, argument.find('=')), names)));
}

}  // namespace

Flag add_player_flags(Command command, PlayerArguments& arguments) {
  command.texts("--cost", arguments.costs, "NAME=FILE", "The file with a player's private cost");
  command.texts("--program", arguments.programs, "NAME=PROGRAM", "A program that plays a player");
  return command
      .flag("--simulate", arguments.simulate, "Run in one process; the numbers are the same, bit for bit")
      .excludes("--program");
}

Launch launch_for(const Scenario& scenario, const PlayerArguments& arguments) {
  Launch launch{.simulate = arguments.simulate, .handle_signals = true};
  const auto assign = [&](const char* flag, const std::vector<std::string>& given,
                          std::string OwnSide::*member) {
    for (const auto& argument : given) {
      auto [name, value] = player_and_value(scenario.game, flag, argument);
      launch.players[name].*member = std::move(value);
    }
  };
  assign("--cost", arguments.costs, &OwnSide::cost);
  assign("--program", arguments.programs, &OwnSide::program);
  assign("--measurements", arguments.measurements, &OwnSide::measurements);
  assign("--set-points", arguments.set_points, &OwnSide::set_points);
  // Refused now, they leave no run folder.
  own_sides(scenario, launch);
  if (launch.simulate) return launch;
  make_room_for_agents(scenario.game.graph);
  if (const auto advice = crowd_advice(scenario.game.graph); !advice.empty()) say(stderr, "note: " + advice);
  launch.nashmesh = own_command();
  return launch;
}

}  // namespace nashmesh
