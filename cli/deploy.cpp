// The commands that write the files for a run in containers or across machines.
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "deploy/compose.h"
#include "deploy/lan.h"

namespace nashmesh {
namespace {

struct DeployArguments {
  ScenarioArguments scenario;
  std::string folder;
  std::string source;  ///< For Compose.
  std::string hosts;   ///< For a LAN.
};

void add_deploy_flags(Command command, DeployArguments& arguments) {
  add_scenario_flags(command, arguments.scenario);
  command.text("--out", arguments.folder, "DIR", "Where to write; nothing there is overwritten").required();
}

int deploy_compose_command(const DeployArguments& arguments) {
  const auto checked = prepare(arguments.scenario);
  say(stdout, write_compose_project({checked.scenario, arguments.scenario.force}, arguments.folder,
                                    arguments.source));
  return exit_answer;
}

int deploy_lan_command(const DeployArguments& arguments) {
  const auto checked = prepare(arguments.scenario);
  const Hosts hosts = read_hosts(arguments.hosts, checked.scenario.game);
  say(stdout, write_lan_bundles({checked.scenario, arguments.scenario.force}, hosts, arguments.folder));
  return exit_answer;
}

}  // namespace

void add_deploy(Command program) {
  Command deploy = program.add("deploy", "Write the files for a run in containers or across machines",
                               "deploy compose examples/robots.yaml --out robots");

  Command compose =
      deploy.add("compose", "Write a Compose project with one container per player",
                 "deploy compose examples/robots.yaml --out robots && cd robots && docker-compose up");
  auto& project = compose.runs(deploy_compose_command);
  add_deploy_flags(compose, project);
  compose.text("--source", project.source, "DIR",
               "Build the image from this checkout (default: carry this program)");

  Command lan =
      deploy.add("lan", "Write one bundle per machine: keys, settings, start script and systemd unit",
                 "deploy lan examples/robots.yaml --hosts examples/lan/robots-hosts.yaml --out bundles");
  auto& bundles = lan.runs(deploy_lan_command);
  add_deploy_flags(lan, bundles);
  lan.text("--hosts", bundles.hosts, "FILE",
           "YAML lines of `NAME: HOST[:PORT]`, for `coordinator` and each player")
      .required();
}

}  // namespace nashmesh
