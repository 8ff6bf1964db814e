// The commands that write the files for a run in containers or across machines.
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "deploy/compose.h"
#include "deploy/lan.h"
#include "deploy/swarm.h"

namespace nashmesh {
namespace {

struct DeployArguments {
  ScenarioArguments scenario;
  std::string folder;
  ContainerOptions containers;      ///< For Compose and Swarm.
  std::vector<std::string> places;  ///< For Swarm.
  std::string hosts;                ///< For a LAN.
};

void add_deploy_flags(Command command, DeployArguments& arguments) {
  add_scenario_flags(command, arguments.scenario);
  command.text("--out", arguments.folder, "DIR", "Where to write; nothing there is overwritten").required();
}

void add_container_flags(Command command, DeployArguments& arguments) {
  add_deploy_flags(command, arguments);
  command.text("--source", arguments.containers.source, "DIR",
               "Build the image from this checkout (default: carry this program)");
  command.count("--agents-per-container", arguments.containers.agents_per_container, "N",
                "Put up to N players in a container, each as its own process (default: 1)");
}

int deploy_compose_command(const DeployArguments& arguments) {
  const auto checked = prepare(arguments.scenario);
  say(stdout, write_compose_project({checked.scenario, arguments.scenario.force}, arguments.containers,
                                    arguments.folder));
  return exit_answer;
}

int deploy_swarm_command(const DeployArguments& arguments) {
  const auto checked = prepare(arguments.scenario);
  say(stdout, write_swarm_stack({checked.scenario, arguments.scenario.force}, arguments.containers,
                                arguments.places, arguments.folder));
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

  Command compose = deploy.add("compose", "Write a Compose project with one container per player",
                               "deploy compose examples/robots.yaml --out robots && robots/start.sh");
  add_container_flags(compose, compose.runs(deploy_compose_command));

  Command swarm = deploy.add("swarm", "Write a Docker Swarm stack with one service per player",
                             "deploy swarm examples/robots.yaml --out robots --place robot1=lab");
  auto& stack = swarm.runs(deploy_swarm_command);
  add_container_flags(swarm, stack);
  swarm.texts(
      "--place", stack.places, "NAME=PLACE",
      "Run a player, those that match a pattern, or `coordinator` on a NODE, or on a node with LABEL=VALUE");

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
