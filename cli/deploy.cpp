// The commands that write the files for a run in containers or across machines.
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "deploy/compose.h"
#include "deploy/lan.h"

namespace nashmesh {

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

}  // namespace nashmesh
