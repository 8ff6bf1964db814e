#include "cli/prepare.h"

#include <fmt/format.h>

#include "base/text.h"
#include "cli/console.h"
#include "coordinator/run_claim.h"
#include "output/report/report.h"
#include "output/terminal/summary.h"
#include "output/terminal/wording.h"

namespace nashmesh {

std::filesystem::path new_run_folder(const std::string& name) {
  make_folder("runs");
  const std::string stem = file_name_for(name);
  for (int number = 1;; ++number) {
    std::filesystem::path folder = fmt::format("runs/{}-{}", stem.empty() ? "run" : stem, number);
    std::error_code error;
    // Making the folder is what claims it, so runs started together cannot pick the same.
    if (std::filesystem::create_directory(folder, error)) return folder;
    if (error && error != std::errc::file_exists) fail_write(folder, error.value());
  }
}

void add_scenario_flags(Command command, ScenarioArguments& arguments) {
  command.text("scenario", arguments.file, "FILE", "The scenario file").required();
  command.texts("--set", arguments.overrides, "KEY=VALUE", "Override a scenario key by its dotted path");
  command.flag("--force", arguments.force, "Accept a game that is not monotone or not convex");
}

void add_derivative_flag(Command command, ScenarioArguments& arguments) {
  command.texts("--derivative", arguments.derivatives, "NAME",
                "Add the answer's derivatives by this parameter");
}

void add_output_flags(Command command, OutputArguments& arguments) {
  arguments.command = command.as_typed();
  command.text("--out", arguments.folder, "DIR", "The run folder (default: a new one under runs/)");
  command.flag("--resume", arguments.resume, "Go on with the unfinished run in the folder");
  command.flag("--archive", arguments.archive, "Move a run that the folder holds to DIR/earlier/");
  command.flag("--quiet", arguments.quiet, "Show no progress, only the result");
  command.level("--log-level", arguments.log.level, "debug, info (default), warning or error");
  command.flag("--log-json", arguments.log.json, "Write the logs as JSON lines");
  command.on_refusal([&arguments](const char* reason) {
    if (arguments.archive && !arguments.folder.empty()) record_refusal(arguments.folder, reason);
  });
}

ReadOptions read_options(const ScenarioArguments& arguments) {
  ReadOptions options{.overrides = arguments.overrides, .derivatives = arguments.derivatives};
  for (const auto& pair : arguments.data) {
    const std::size_t equals = pair.rfind('=');
    if (equals == std::string::npos) throw InputError({"--data " + printable(pair)}, "expected NAME=FILE.");
    options.data_files[pair.substr(0, equals)] = pair.substr(equals + 1);
  }
  return options;
}

CheckedScenario read_and_check(const ScenarioArguments& arguments) {
  CheckedScenario checked{read_scenario(arguments.file, read_options(arguments))};
  checked.findings = check_scenario(checked.scenario, {arguments.force});
  return checked;
}

CheckedScenario prepare(const ScenarioArguments& arguments) {
  auto checked = read_and_check(arguments);
  refuse_if_faulty(checked.findings);
  for (const auto& line : remarks_on(checked.findings)) say(stderr, line);
  return checked;
}

RunOptions run_options(const CheckedScenario& checked, const OutputArguments& arguments, std::string mode) {
  if (arguments.resume && arguments.folder.empty()) {
    throw InputError("--resume needs the folder of the run to go on with. Add --out DIR.");
  }
  return {.folder = arguments.folder.empty() ? new_run_folder(checked.scenario.game.name)
                                             : std::filesystem::path(arguments.folder),
          .resume = arguments.resume,
          .archive = arguments.archive,
          .log = arguments.log,
          .quiet = arguments.quiet,
          .mode = std::move(mode),
          .command = arguments.command,
          .findings = checked.findings};
}

int wrap_up(RunFolder& folder, const Record& record) {
  bool stored = folder.result_stored();
  try {
    if (stored) write_run_report(folder.path(), record);
  } catch (const std::runtime_error& error) {
    complain(error.what());
    stored = false;
  }
  if (stored) std::fputs(summary(record, folder.path()).c_str(), stdout);
  std::fflush(stdout);
  if (const auto warning = missing_derivatives(record); !warning.empty()) say(stderr, "warning: " + warning);
  const auto& [status, reason, value, threshold, cause] = record.ending;
  if (has_answer(status) && !record.shortfall.empty()) {
    std::vector<std::string> missed;
    for (const auto& [name, amount] : record.shortfall)
      missed.push_back(fmt::format("'{}' by {:.6g}", name, amount));
    say(stderr, printable(fmt::format("warning: the answer misses the soft constraint{} {}.",
                                      missed.size() > 1 ? "s" : "", listed(missed, 20))));
  }
  if (has_answer(status)) return stored ? exit_answer : exit_no_answer;
  complain(printable(fmt::format("{}: {}", name_of(status), reason)));
  if (status == Status::interrupted && record.provenance.mode == "processes") {
    complain(fmt::format("to go on, give the same command with --resume --out {}", folder.path().string()));
  }
  return cause == Cause::refused ? exit_refused : exit_no_answer;
}

}  // namespace nashmesh
