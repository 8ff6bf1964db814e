// The commands that read a scenario or a run folder and start nothing.
#include <fmt/format.h>

#include "base/text.h"
#include "check/check.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "output/report/report.h"
#include "proto/fingerprint.h"

namespace nashmesh {
namespace {

std::filesystem::path new_comparison_page() {
  std::filesystem::path page = "comparison.html";
  for (int number = 2; std::filesystem::exists(page); ++number)
    page = fmt::format("comparison-{}.html", number);
  return page;
}

int check_command(const ScenarioArguments& arguments) {
  const auto [scenario, findings] = read_and_check(arguments);
  const Game& game = scenario.game;
  say(stdout, fmt::format("{} (game {}). Players: {}, variables: {}, penalised constraints: {}\n\n",
                          printable(game.name), identifier_text(game_identity(game)), game.players.size(),
                          game.variables.size(), game.constraints.size()));
  say(stdout, format_findings(findings));
  refuse_if_faulty(findings);
  return exit_answer;
}

struct ReportArguments {
  std::vector<std::string> folders;
  std::string page;
};

int report_command(const ReportArguments& arguments) {
  const std::vector<std::filesystem::path> folders(arguments.folders.begin(), arguments.folders.end());
  std::filesystem::path page = arguments.page;
  if (page.empty()) page = folders.size() == 1 ? folders.front() / "report.html" : new_comparison_page();
  write_report(folders, page);
  say(stdout, "wrote " + page.string());
  return exit_answer;
}

}  // namespace

void add_check(Command program) {
  Command command = program.add("check", "Test a scenario against the method's assumptions and theorems",
                                "check examples/five-players-paper.yaml");
  add_scenario_flags(command, command.runs(check_command));
}

void add_report(Command program) {
  Command command = program.add("report", "Rebuild a run's report, or compare several runs",
                                "report runs/robots-1 runs/robots-2 --out robots.html");
  auto& arguments = command.runs(report_command);
  command.texts("folders", arguments.folders, "DIR", "Run folders").required();
  command.text("--out", arguments.page, "FILE",
               "The page (default: DIR/report.html, or a new comparison.html)");
}

}  // namespace nashmesh
