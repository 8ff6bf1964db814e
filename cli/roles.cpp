// The commands that start one process of a run by hand, and make its keys.
#include <fmt/format.h>

#include "agent/process.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "cli/serve.h"
#include "coordinator/server.h"
#include "net/refusal.h"
#include "proto/version.h"
#include "session/key_folder.h"

namespace nashmesh {
namespace {

/// Long enough for a supervisor to bring back an agent that died just as the run ended.
constexpr double farewell_seconds = 10;

struct CoordinatorArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  std::string listen = "0.0.0.0:" + std::to_string(default_coordinator_port);
  std::string key;
  std::string player_keys;
  bool serve = false;
  ServiceOptions service;
};

/// Tells the agents that wait for a plan, and if asked those in the middle of a run, that we will not start.
void pass_refusal_on(const CoordinatorArguments& arguments, const Address& listen, bool also_playing) try {
  // The reason itself may quote the scenario, with other players' costs.
  pb::Reply reply;
  reply.set_version(protocol_version);
  reply.set_refusal(NoRun::refusal);
  turn_callers_away(listen, load_secret_key(arguments.key), arguments.player_keys,
                    [&](std::string_view bytes) {
                      pb::Report report;
                      const bool playing = report.ParseFromString(std::string(bytes)) && report.plan() != 0;
                      return playing && !also_playing ? std::string() : reply.SerializeAsString();
                    });
} catch (const InputError&) {
  return;  // Without its key or its port the coordinator can tell nobody, and the first refusal stands.
}

int coordinator_command(const CoordinatorArguments& arguments) {
  if (!arguments.serve && arguments.service != ServiceOptions())
    throw InputError("--requests, --answers and --http are for a standing game. Add --serve.");
  Address listen = address_setting(arguments.listen, "--listen");
  if (listen.port == 0 && !arguments.listen.ends_with(":0")) listen.port = default_coordinator_port;
  std::optional<CheckedScenario> prepared;
  std::optional<Server> listening;
  std::optional<RunFolder> claimed;
  try {
    const Scenario& scenario =
        prepared
            .emplace(arguments.serve ? prepare_standing(arguments.scenario, arguments.output)
                                     : prepare(arguments.scenario))
            .scenario;
    listening.emplace(scenario, listen, load_secret_key(arguments.key),
                      load_player_keys(scenario.game, arguments.player_keys));
    if (!arguments.serve) claimed.emplace(scenario, run_options(*prepared, arguments.output, "deployed"));
  } catch (const InputError&) {
    listening.reset();
    // A forgotten --resume must not end the run that it was meant to rejoin.
    pass_refusal_on(arguments, listen, !prepared);
    throw;
  }
  const CheckedScenario& checked = *prepared;
  Server& server = *listening;
  say(arguments.serve ? stderr : stdout,
      fmt::format("listening on {} for the {} players of {}", server.address().text(),
                  checked.scenario.game.players.size(), printable(checked.scenario.game.name)));
  if (!claimed) {
    GameService service(arguments.service, tell_user);
    return serve_requests(checked, arguments.scenario, deployed_stage(server, arguments.player_keys),
                          standing_options(checked, arguments.output, "deployed"), service);
  }
  RunFolder& folder = *claimed;
  const int code = wrap_up(folder, server.serve(folder));
  server.see_off(folder, farewell_seconds);
  return code;
}

struct AgentArguments {
  std::string config;
  AgentSettings flags;
};

int agent_command(const AgentArguments& arguments) {
  AgentSettings settings = arguments.flags;
  settings.merge(arguments.config.empty() ? agent_settings_from_environment()
                                          : read_agent_settings(arguments.config));
  const AgentConfig config = agent_config(settings);
  try {
    const bool answered = has_answer(run_agent(config).ending.status);
    return answered || config.supervised ? exit_answer : exit_no_answer;
  } catch (const InputError& error) {
    if (!config.quiet || dynamic_cast<const NoRun*>(&error) == nullptr)
      complain(fmt::format("{}: {}", printable(config.player), error.what()));
    return config.supervised ? exit_answer : exit_refused;
  }
}

struct KeygenArguments {
  std::vector<std::string> names;
  std::string folder = ".";
  std::string public_folder;
  bool keep = false;
};

/// An empty file is what a power cut left of a key that earlier releases did not sync.
bool holds_key(const std::filesystem::path& file) {
  return std::filesystem::exists(file) && !std::filesystem::is_empty(file);
}

int keygen_command(const KeygenArguments& arguments) {
  const std::string& public_folder =
      arguments.public_folder.empty() ? arguments.folder : arguments.public_folder;
  for (const auto& name : arguments.names) {
    if (name.empty()) throw InputError("a key needs a name: a player's, or `coordinator`.");
    for (const auto& file : {secret_key_file(arguments.folder, name), public_key_file(public_folder, name)}) {
      if (arguments.keep || !holds_key(file)) continue;
      throw InputError({file.string()},
                       "this key exists already. Remove it first, or add --keep to go on using it.");
    }
  }
  make_folder(arguments.folder);
  make_folder(public_folder);
  for (const auto& name : arguments.names) {
    const auto secret_file = secret_key_file(arguments.folder, name);
    const auto public_file = public_key_file(public_folder, name);
    const bool kept = holds_key(secret_file);
    const KeyPair pair = kept ? load_secret_key(secret_file) : make_key_pair();
    if (!kept) write_secret_key(secret_file, pair);
    write_public_key(public_file, pair.public_key);
    say(stdout, fmt::format("{} {} (secret: it stays on its machine) and {} (public)",
                            kept ? "kept" : "wrote", secret_file.string(), public_file.string()));
  }
  return exit_answer;
}

}  // namespace

void add_coordinator(Command program) {
  Command command =
      program.add("coordinator", "Admit the agents of a run that spans machines, and gather its result",
                  "coordinator game.yaml --key coordinator.key --player-keys players --out out");
  auto& arguments = command.runs(coordinator_command);
  add_scenario_flags(command, arguments.scenario);
  add_derivative_flag(command, arguments.scenario);
  command.texts("--data", arguments.scenario.data, "NAME=FILE",
                "Read FILE in place of the data file that the scenario calls NAME");
  command.text("--listen", arguments.listen, "HOST:PORT", "Where to listen for agents").shows_default();
  command.text("--key", arguments.key, "FILE", "The coordinator's secret key").required();
  command.text("--player-keys", arguments.player_keys, "DIR", "The folder with each player's NAME.pub")
      .required();
  add_output_flags(command, arguments.output);
  command.flag("--serve", arguments.serve, "Keep the game standing, and solve on request as `serve` does");
  add_service_flags(command, arguments.service);
}

void add_agent(Command program) {
  Command command = program.add(
      "agent", "Play one player of a run that spans machines",
      "agent --player north --key north.key --coordinator hub.example --coordinator-key coordinator.pub");
  auto& arguments = command.runs(agent_command);
  command.text("--config", arguments.config, "FILE",
               "A YAML file with any of the settings below; flags override it");
  for (const AgentSettingHelp& setting : agent_setting_help()) {
    const auto take = [&flags = arguments.flags, key = setting.key](const std::string& text) {
      flags[key] = text;
    };
    command.custom(std::string("--") + setting.key, take, setting.value, setting.help);
  }
}

void add_keygen(Command program) {
  Command command =
      program.add("keygen", "Make the key pair of a player or of the coordinator", "keygen north --out keys");
  auto& arguments = command.runs(keygen_command);
  command.texts("names", arguments.names, "NAME", "Whose keys: NAME.key and NAME.pub are written").required();
  command.text("--out", arguments.folder, "DIR", "Where to write them (default: here)");
  command.text("--public-out", arguments.public_folder, "DIR", "Another folder for the public keys");
  command.flag("--keep", arguments.keep, "Keep a secret key that exists, and write its public key again");
}

}  // namespace nashmesh
