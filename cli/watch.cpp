// The commands that look at a run from another terminal.
#include <chrono>
#include <thread>

#include "cli/commands.h"
#include "cli/console.h"
#include "output/logging/merge.h"
#include "output/terminal/live_view.h"

namespace nashmesh {
namespace {

struct StatusArguments {
  std::string folder;
  bool json = false;
};

int status_command(const StatusArguments& arguments) {
  using State = RunStatus::State;
  const RunStatus status = read_status(arguments.folder);
  say(stdout, arguments.json ? status_json(status) : status_text(status));
  if (status.state == State::refused) return exit_refused;
  const bool well =
      status.state == State::running || (status.state == State::ended && has_answer(status.ending.status));
  return well ? exit_answer : exit_no_answer;
}

struct LogsArguments {
  std::string folder;
  MergeOptions merge;
  bool follow = false;
};

/// A dead coordinator may be started again, and a player's own machine never learns of the end.
bool is_over(const std::filesystem::path& folder) {
  std::error_code error;
  return exists(refusal_file(folder), error) ||
         (exists(folder / "result.json", error) && !is_under_way(folder));
}

int logs_command(const LogsArguments& arguments) {
  if (!arguments.follow || (!arguments.merge.players.empty() && is_over(arguments.folder))) {
    if (merge_logs(arguments.folder, arguments.merge, stdout) == 0) complain("no line of these logs matches");
    return exit_answer;
  }
  // The processes write their last lines just after the result.
  int looks_after_the_end = 3;
  follow_logs(arguments.folder, arguments.merge, stdout, [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    return !is_over(arguments.folder) || looks_after_the_end-- > 0;
  });
  return exit_answer;
}

}  // namespace

void add_status(Command program) {
  Command command = program.add("status", "Show how a run is going, who has joined and who is missing",
                                "status out --json");
  auto& arguments = command.runs(status_command);
  command.text("folder", arguments.folder, "DIR", "The run folder").required();
  command.flag("--json", arguments.json, "Print one JSON object");
}

void add_logs(Command program) {
  Command command =
      program.add("logs", "Print a run's logs, merged in time order", "logs runs/robots-1 --level warning");
  auto& arguments = command.runs(logs_command);
  command.text("folder", arguments.folder, "DIR", "The run folder").required();
  command.texts("--player", arguments.merge.players, "NAME", "Only this player, or `coordinator`");
  command.level("--level", arguments.merge.level, "The least level shown: debug, info, warning or error");
  command.flag("--json", arguments.merge.json, "Print JSON lines");
  command.flag("-f,--follow", arguments.follow, "Go on printing new lines until the run ends");
}

}  // namespace nashmesh
