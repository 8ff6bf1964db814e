#include "cli/commands.h"
#include "cli/players.h"
#include "cli/prepare.h"
#include "session/single_run.h"

namespace nashmesh {
namespace {

struct RunArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  PlayerArguments players;
};

int run_command(const RunArguments& arguments) {
  const CheckedScenario checked = prepare(arguments.scenario);
  Launch launch = launch_for(checked.scenario, arguments.players);
  launch.share_output = true;
  SingleRun run(checked.scenario, launch, run_options(checked, arguments.output, launch.mode()));
  return wrap_up(run.folder(), run.play(Cancellation({}, true)));
}

}  // namespace

void add_run(Command program) {
  Command command =
      program.add("run", "Solve a game on this machine, with one process per player",
                  "run examples/robots.yaml --set method.integrator=explicit --set stop.rounds=20000");
  auto& arguments = command.runs(run_command);
  add_scenario_flags(command, arguments.scenario);
  add_derivative_flag(command, arguments.scenario);
  add_output_flags(command, arguments.output);
  add_player_flags(command, arguments.players).excludes("--resume");
}

}  // namespace nashmesh
