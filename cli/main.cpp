// Arguments in, exit code out.
#include <CLI/CLI.hpp>
#include <csignal>

#include "base/error.h"
#include "base/text.h"
#include "base/version.h"
#include "cli/commands.h"
#include "cli/console.h"

namespace nashmesh {
namespace {

/// Holds the parser and the command that it chose.
class CommandLine {
 public:
  explicit CommandLine(std::string as_typed) : as_typed_(std::move(as_typed)) {
    app_.set_version_flag("--version", std::string("nashmesh ") + version());
    app_.footer(
        "Example:\n  nashmesh run examples/five-players.yaml\n\n"
        "Exit codes: 0 an answer, 1 a run with no answer, 2 refused before the start.");
    app_.require_subcommand(0, 1);
    add_run();
    add_check();
    add_report();
    add_logs();
    add_deploy();
    add_coordinator();
    add_agent();
    add_keygen();
  }

  int execute(int count, char** words) {
    try {
      app_.parse(count, words);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError(explain(error));
    }
    if (chosen_) return chosen_();
    say(stderr, app_.help());
    return exit_refused;
  }

 private:
  /// Adds a command, and returns it with the arguments that `handler` will get.
  template <class Arguments>
  std::pair<CLI::App&, Arguments&> add(CLI::App& parent, const char* name, const char* purpose,
                                       const char* example, int (*handler)(const Arguments&)) {
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& command = *parent.add_subcommand(name, purpose);
    command.footer(std::string("Example:\n  nashmesh ") + example);
    command.callback([this, handler, arguments] { chosen_ = [=] { return handler(*arguments); }; });
    return {command, *arguments};
  }

  static CLI::Option* add_list(CLI::App& command, const char* name, std::vector<std::string>& values,
                               const char* placeholder, const char* help) {
    // One value per flag, taken whole: CLI11 would split "[1, 2]" and swallow the words that follow.
    return command.add_option(name, values, help)->type_name(placeholder)->allow_extra_args(false);
  }

  static void add_level(CLI::App& command, const char* name, Level& level, const char* help) {
    const auto set = [&level, name](const std::string& text) {
      const auto named = level_named(text);
      if (!named) throw CLI::ValidationError(name, "give debug, info, warning or error");
      level = *named;
    };
    command.add_option_function<std::string>(name, set, help)->type_name("LEVEL");
  }

  static void add_scenario(CLI::App& command, ScenarioArguments& arguments) {
    command.add_option("scenario", arguments.file, "The scenario file")->type_name("FILE")->required();
    add_list(command, "--set", arguments.overrides, "KEY=VALUE",
             "Override a scenario key by its dotted path");
    command.add_flag("--force", arguments.force, "Accept a game that is not monotone or not convex");
  }

  void add_output(CLI::App& command, OutputArguments& arguments) const {
    arguments.command = as_typed_;
    command.add_option("--out", arguments.folder, "The run folder (default: a new one under runs/)")
        ->type_name("DIR");
    command.add_flag("--resume", arguments.resume, "Go on with the unfinished run in the folder");
    command.add_flag("--archive", arguments.archive, "Move a run that the folder holds to DIR/earlier/");
    command.add_flag("--quiet", arguments.quiet, "Show no progress, only the result");
    add_level(command, "--log-level", arguments.log.level, "debug, info (default), warning or error");
    command.add_flag("--log-json", arguments.log.json, "Write the logs as JSON lines");
  }

  void add_run() {
    auto [command, arguments] =
        add(app_, "run", "Solve a game on this machine, with one process per player",
            "run examples/robots.yaml --set method.integrator=explicit --set stop.rounds=20000", run_command);
    add_scenario(command, arguments.scenario);
    add_output(command, arguments.output);
    add_list(command, "--cost", arguments.costs, "NAME=FILE", "The file with a player's private cost");
    auto* programs =
        add_list(command, "--program", arguments.programs, "NAME=PROGRAM", "A program that plays a player");
    command
        .add_flag("--simulate", arguments.simulate,
                  "Run in one process; the numbers are the same, bit for bit")
        ->excludes(programs)
        ->excludes("--resume");
  }

  void add_check() {
    auto [command, arguments] =
        add(app_, "check", "Test a scenario against the method's assumptions and theorems",
            "check examples/five-players-paper.yaml", check_command);
    add_scenario(command, arguments);
  }

  void add_report() {
    auto [command, arguments] = add(app_, "report", "Rebuild a run's report, or compare several runs",
                                    "report runs/robots-1 runs/robots-2 --out robots.html", report_command);
    command.add_option("folders", arguments.folders, "Run folders")->type_name("DIR")->required();
    command
        .add_option("--out", arguments.page, "The page (default: DIR/report.html, or a new comparison.html)")
        ->type_name("FILE");
  }

  void add_logs() {
    auto [command, arguments] = add(app_, "logs", "Print a run's logs, merged in time order",
                                    "logs runs/robots-1 --level warning", logs_command);
    command.add_option("folder", arguments.folder, "The run folder")->type_name("DIR")->required();
    add_list(command, "--player", arguments.merge.players, "NAME", "Only this player, or `coordinator`");
    add_level(command, "--level", arguments.merge.level,
              "The least level shown: debug, info, warning or error");
    command.add_flag("--json", arguments.merge.json, "Print JSON lines");
  }

  void add_deploy() {
    CLI::App& deploy =
        *app_.add_subcommand("deploy", "Write the files for a run in containers or across machines");
    deploy.footer("Example:\n  nashmesh deploy compose examples/robots.yaml --out robots");
    deploy.require_subcommand(1);
    const auto add_target = [&](const char* name, const char* purpose, const char* example, auto* handler) {
      auto target = add(deploy, name, purpose, example, handler);
      add_scenario(target.first, target.second.scenario);
      target.first.add_option("--out", target.second.folder, "Where to write; nothing there is overwritten")
          ->type_name("DIR")
          ->required();
      return target;
    };
    auto [compose, project] =
        add_target("compose", "Write a Compose project with one container per player",
                   "deploy compose examples/robots.yaml --out robots && cd robots && docker-compose up",
                   deploy_compose_command);
    compose
        .add_option("--source", project.source,
                    "Build the image from this checkout (default: carry this program)")
        ->type_name("DIR");
    auto [lan, bundles] =
        add_target("lan", "Write one bundle per machine: keys, settings, start script and systemd unit",
                   "deploy lan examples/robots.yaml --hosts examples/lan/robots-hosts.yaml --out bundles",
                   deploy_lan_command);
    lan.add_option("--hosts", bundles.hosts,
                   "YAML lines of `NAME: HOST[:PORT]`, for `coordinator` and each player")
        ->type_name("FILE")
        ->required();
  }

  void add_coordinator() {
    auto [command, arguments] = add(
        app_, "coordinator", "Admit the agents of a run that spans machines, and gather its result",
        "coordinator game.yaml --key coordinator.key --player-keys players --out out", coordinator_command);
    add_scenario(command, arguments.scenario);
    add_list(command, "--data", arguments.scenario.data, "NAME=FILE",
             "Read FILE in place of the data file that the scenario calls NAME");
    arguments.listen = "0.0.0.0:" + std::to_string(default_coordinator_port);
    command.add_option("--listen", arguments.listen, "Where to listen for agents")
        ->type_name("HOST:PORT")
        ->capture_default_str();
    command.add_option("--key", arguments.key, "The coordinator's secret key")->type_name("FILE")->required();
    command.add_option("--player-keys", arguments.player_keys, "The folder with each player's NAME.pub")
        ->type_name("DIR")
        ->required();
    add_output(command, arguments.output);
  }

  void add_agent() {
    auto [command, arguments] = add(
        app_, "agent", "Play one player of a run that spans machines",
        "agent --player north --key north.key --coordinator hub.example --coordinator-key coordinator.pub",
        agent_command);
    command
        .add_option("--config", arguments.config,
                    "A YAML file with any of the settings below; flags override it")
        ->type_name("FILE");
    for (const AgentSettingHelp& setting : agent_setting_help()) {
      const auto set = [&flags = arguments.flags, key = setting.key](const std::string& text) {
        flags[key] = text;
      };
      const std::string name = std::string("--") + setting.key;
      if (*setting.value == 0) {
        command.add_flag_callback(
            name, [set] { set("true"); }, setting.help);
      } else {
        command.add_option_function<std::string>(name, set, setting.help)->type_name(setting.value);
      }
    }
  }

  void add_keygen() {
    auto [command, arguments] = add(app_, "keygen", "Make the key pair of a player or of the coordinator",
                                    "keygen north --out keys", keygen_command);
    command.add_option("names", arguments.names, "Whose keys: NAME.key and NAME.pub are written")
        ->type_name("NAME")
        ->required();
    command.add_option("--out", arguments.folder, "Where to write them (default: here)")->type_name("DIR");
    command.add_option("--public-out", arguments.public_folder, "Another folder for the public keys")
        ->type_name("DIR");
    command.add_flag("--keep", arguments.keep,
                     "Keep a secret key that exists, and write its public key again");
  }

  /// The error, with a near miss for a mistyped word and the help to read.
  std::string explain(const CLI::ParseError& error) const {
    const CLI::App* command = &app_;
    std::string path = "nashmesh";
    while (!command->get_subcommands().empty()) {
      command = command->get_subcommands().front();
      path += " " + command->get_name();
    }
    std::vector<std::string> known;
    for (const auto* option : command->get_options()) known.push_back(option->get_name());
    for (const auto* inner : command->get_subcommands({})) known.push_back(inner->get_name());
    const auto extras = app_.remaining(true);
    const std::string text =
        extras.empty() ? error.what() + std::string(".")
                       : "'" + extras.front() + "' is not expected here." + suggestion(extras.front(), known);
    return text + " See `" + path + " --help`.";
  }

  CLI::App app_{"Finds a game's equilibrium with one process per player and no central solver.", "nashmesh"};
  std::string as_typed_;
  std::function<int()> chosen_;
};

}  // namespace
}  // namespace nashmesh

int main(int count, char** words) {
  using namespace nashmesh;
  // A closed pipe or a file-size limit must not cost a run its result: writes report them instead.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    std::string as_typed = "nashmesh";
    for (int index = 1; index < count; ++index) as_typed += " " + shell_word(words[index]);
    return CommandLine(as_typed).execute(count, words);
  } catch (const InputError& error) {
    complain(error.what());
  } catch (const SystemError& error) {
    complain(error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    complain(error.path1().string() + ": " + error.code().message() +
             ". Check the path and its permissions.");
  } catch (const std::exception& error) {
    complain(error.what());
    return exit_no_answer;
  }
  return exit_refused;
}
