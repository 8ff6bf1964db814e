#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "agent/config.h"
#include "base/program.h"
#include "base/text.h"
#include "cli/children.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "coordinator/server.h"
#include "simulator/simulation.h"

namespace nashmesh {
namespace {

struct RunArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  bool simulate = false;
  std::vector<std::string> costs;     ///< NAME=FILE
  std::vector<std::string> programs;  ///< NAME=PROGRAM
};

/// The player and the value of a flag's NAME=VALUE. A name may hold '=' itself.
std::pair<std::size_t, std::string> private_player_and_value(const Scenario& scenario, const char* flag,
                                                             const std::string& argument) {
  std::vector<std::string> names;
  for (const Player& player : scenario.game.players) {
    names.push_back(player.name);
    if (!argument.starts_with(player.name + "=")) continue;
    if (const auto& cost = scenario.costs[names.size() - 1]; cost.root) {
      throw InputError(
          cost.where,
          fmt::format("{} has a cost here and another from {}. Write `cost: private`.", player.name, flag));
    }
    return {names.size() - 1, argument.substr(player.name.size() + 1)};
  }
  throw InputError(fmt::format("{} {}: this must start with a player's name and '='.{}", flag, argument,
                               suggestion(argument.substr(0, argument.find('=')), names)));
}

/// Notes the cost files in the scenario, and returns each player's own program, if it has one.
std::vector<std::string> assign_private_costs(Scenario& scenario, const RunArguments& arguments) {
  std::vector<std::string> programs(scenario.costs.size());
  for (const auto& argument : arguments.costs) {
    auto [player, file] = private_player_and_value(scenario, "--cost", argument);
    scenario.costs[player].file = file;
  }
  for (const auto& argument : arguments.programs) {
    auto [player, program] = private_player_and_value(scenario, "--program", argument);
    if (program.find('/') != std::string::npos && access(program.c_str(), X_OK) != 0) {
      throw InputError({program}, "this is not a program that can be run. Check the path.");
    }
    programs[player] = program;
  }
  for (std::size_t player = 0; player < programs.size(); ++player) {
    const CostSource& cost = scenario.costs[player];
    const std::string& name = scenario.game.players[player].name;
    if (cost.root || !programs[player].empty()) continue;
    if (cost.file.empty()) {
      throw InputError(cost.where,
                       fmt::format("{0}'s cost is private. Give its file with --cost {0}=FILE, or a "
                                   "program that plays it with --program {0}=PROGRAM.",
                                   name));
    }
    // Only to refuse a faulty file before the start: the formula goes no further.
    read_private_cost(cost.file, scenario.game, player);
  }
  return programs;
}

int run_simulated(const CheckedScenario& checked, const OutputArguments& output) {
  const Interrupts interrupts;
  RunFolder folder(checked.scenario, run_options(checked, output, "simulated"));
  const auto observe = [&](Coordinator& coordinator, double now) {
    if (interrupts.stop_asked())
      coordinator.stop(
          {.status = Status::interrupted, .reason = "stopped by a signal", .cause = Cause::signal}, now);
    folder.absorb(coordinator, now);
  };
  return wrap_up(folder,
                 folder.store_result(simulate(checked.scenario, {.run = folder.run(), .observe = observe})));
}

int run_processes(const CheckedScenario& checked, const OutputArguments& output,
                  const std::vector<std::string>& programs) {
  const Scenario& scenario = checked.scenario;
  make_room_for_agents(scenario.game.graph);
  if (const auto advice = crowd_advice(scenario.game.graph); !advice.empty()) say(stderr, "note: " + advice);
  const KeyPair own_keys = make_key_pair();
  std::vector<KeyPair> keys(programs.size());
  std::ranges::generate(keys, make_key_pair);
  std::vector<std::string> public_keys(keys.size());
  std::ranges::transform(keys, public_keys.begin(), &KeyPair::public_key);
  Server server(scenario, {"127.0.0.1"}, own_keys, public_keys);
  RunFolder folder(scenario, run_options(checked, output, "processes"));

  AgentSettings settings = {{"coordinator", server.address().text()},
                            {"coordinator-key", public_key_text(own_keys.public_key)},
                            {"listen", "127.0.0.1"},
                            {"logs", std::filesystem::absolute(folder.path()) / "logs"},
                            {"log-level", name_of(output.log.level)},
                            {"log-json", output.log.json ? "true" : "false"},
                            {"quiet", "true"},
                            {"parent", std::to_string(getpid())}};
  std::vector<std::string> agent_command = own_command();
  agent_command.insert(agent_command.end(), {"agent", "--player"});
  const auto placements = place_agents(programs.size());
  std::vector<Children::Command> commands;
  for (std::size_t player = 0; player < programs.size(); ++player) {
    const std::string& name = scenario.game.players[player].name;
    settings["player"] = name;
    settings["key"] = secret_key_text(keys[player]);
    settings["state"] = std::filesystem::absolute(folder.path()) / "state" / ("agent-" + file_name_for(name));
    settings["cost"] = programs[player].empty() ? scenario.costs[player].file : "";
    // The name is on the command line so that `ps` tells the agents apart.
    auto arguments = programs[player].empty() ? agent_command : std::vector{programs[player]};
    if (programs[player].empty()) arguments.push_back(name);
    // A user's program may need more than a share of one core.
    commands.push_back({name, std::move(arguments), agent_settings_text(settings),
                        programs[player].empty() ? placements[player] : Placement{}});
  }
  Children children(std::move(commands));
  return wrap_up(folder, server.serve(folder, [&](Coordinator& coordinator, double now) {
    children.supervise(coordinator, now);
  }));
}

int run_command(const RunArguments& arguments) {
  auto checked = prepare(arguments.scenario);
  const auto programs = assign_private_costs(checked.scenario, arguments);
  return arguments.simulate ? run_simulated(checked, arguments.output)
                            : run_processes(checked, arguments.output, programs);
}

}  // namespace

void add_run(Command program) {
  Command command =
      program.add("run", "Solve a game on this machine, with one process per player",
                  "run examples/robots.yaml --set method.integrator=explicit --set stop.rounds=20000");
  auto& arguments = command.runs(run_command);
  add_scenario_flags(command, arguments.scenario);
  add_output_flags(command, arguments.output);
  command.texts("--cost", arguments.costs, "NAME=FILE", "The file with a player's private cost");
  command.texts("--program", arguments.programs, "NAME=PROGRAM", "A program that plays a player");
  command.flag("--simulate", arguments.simulate, "Run in one process; the numbers are the same, bit for bit")
      .excludes("--program")
      .excludes("--resume");
}

}  // namespace nashmesh
