#include "cli/serve.h"

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/players.h"

namespace nashmesh {
namespace {

struct ServeArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  PlayerArguments players;
  ServiceOptions service;
};

int serve_command(const ServeArguments& arguments) {
  const CheckedScenario checked = prepare_standing(arguments.scenario, arguments.output);
  const Launch launch = launch_for(checked.scenario, arguments.players);
  GameService service(arguments.service, tell_user);
  RunOptions options = standing_options(checked, arguments.output, launch.mode());
  auto stage = local_stage(checked.scenario, launch, options);
  return serve_requests(checked, arguments.scenario, std::move(stage), std::move(options), service);
}

}  // namespace

void add_service_flags(Command command, ServiceOptions& options) {
  command.text("--requests", options.requests, "PIPE",
               "Read requests from this named pipe, made if need be, and not from standard input");
  command.text("--answers", options.answers, "PIPE", "Likewise for the answers and standard output");
  command.text("--http", options.http, "HOST:PORT", "Also take requests over HTTP, and serve metrics");
  command.text("--token-file", options.token_file, "FILE",
               "The token that HTTP clients must send; needed off loopback");
}

CheckedScenario prepare_standing(const ScenarioArguments& arguments, const OutputArguments& output) {
  if (!output.resume) return prepare(arguments);
  CheckedScenario checked{read_resumed_scenario(arguments.file, "", read_options(arguments), output.folder)};
  checked.findings = check_the_possible(checked.scenario, {arguments.force});
  refuse_if_faulty(checked.findings);
  for (const auto& line : remarks_on(checked.findings)) say(stderr, line);
  return checked;
}

void tell_user(const std::string& remark) { say(stderr, remark); }

RunOptions standing_options(const CheckedScenario& checked, const OutputArguments& arguments,
                            std::string mode) {
  RunOptions options = run_options(checked, arguments, std::move(mode));
  // The live view would write among the answers.
  options.quiet = options.standing = true;
  return options;
}

int serve_requests(const CheckedScenario& checked, const ScenarioArguments& arguments,
                   std::unique_ptr<Stage> stage, RunOptions options, GameService& service) {
  StandingSession::Reading reading{read_options(arguments), arguments.force};
  if (service.has_http()) {
    // A client must not have this machine's other files read, and quoted in errors.
    reading.options.data_files = checked.scenario.data_files;
    reading.options.only_listed_files = true;
  }
  StandingSession session(checked.scenario, std::move(reading), std::move(stage), std::move(options),
                          Cancellation({}, true));
  const std::string fault = service.serve(session, arguments.overrides, remarks_on(checked.findings));
  session.close();
  if (!fault.empty()) complain(fault);
  return fault.empty() ? exit_answer : exit_no_answer;
}

void add_serve(Command program) {
  Command command =
      program.add("serve", "Keep a game's agents running, and solve on request, by line or over HTTP",
                  "serve examples/platoon.yaml < requests.jsonl");
  auto& arguments = command.runs(serve_command);
  add_scenario_flags(command, arguments.scenario);
  add_derivative_flag(command, arguments.scenario);
  add_output_flags(command, arguments.output);
  add_player_flags(command, arguments.players);
  command.texts("--measurements", arguments.players.measurements, "NAME=FILE",
                "A file or named pipe with a player's own line for each solve");
  command.texts("--set-points", arguments.players.set_points, "NAME=FILE",
                "A file or named pipe that gets a player's own line of each answer");
  add_service_flags(command, arguments.service);
}

}  // namespace nashmesh
