#pragma once

#include <string>
#include <vector>

#include "check/check.h"
#include "cli/command_line.h"
#include "coordinator/run_folder.h"
#include "scenario/scenario.h"

// The steps before and after a run that several commands share.
namespace nashmesh {

struct ScenarioArguments {
  std::string file;
  std::vector<std::string> overrides;
  bool force = false;
  std::vector<std::string> data;  ///< NAME=FILE
  std::vector<std::string> derivatives;
};
void add_scenario_flags(Command command, ScenarioArguments& arguments);
/// For the commands that give an answer.
void add_derivative_flag(Command command, ScenarioArguments& arguments);

/// Of the commands that write a run folder.
struct OutputArguments {
  std::string folder;
  bool resume = false;
  bool archive = false;
  bool quiet = false;
  LogOptions log;
  std::string command;  ///< The whole command line, for the record.
};
void add_output_flags(Command command, OutputArguments& arguments);

struct CheckedScenario {
  Scenario scenario;
  std::vector<Finding> findings;
};

ReadOptions read_options(const ScenarioArguments& arguments);
CheckedScenario read_and_check(const ScenarioArguments& arguments);
/// Reads and checks a scenario that is about to be run or deployed, and prints the notes that bear on that.
CheckedScenario prepare(const ScenarioArguments& arguments);

/// Makes runs/NAME-1, or the first such folder that is free.
std::filesystem::path new_run_folder(const std::string& name);

/// With no folder given, makes a new one under runs/.
RunOptions run_options(const CheckedScenario& checked, const OutputArguments& arguments, std::string mode);

/// Writes the report, prints the summary and returns the exit code.
int wrap_up(RunFolder& folder, const Record& record);

}  // namespace nashmesh
