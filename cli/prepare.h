#pragma once

#include <string>
#include <vector>

#include "cli/commands.h"
#include "coordinator/run_folder.h"
#include "scenario/scenario.h"

// The steps before and after a run that several commands share.
namespace nashmesh {

struct CheckedScenario {
  Scenario scenario;
  std::vector<Finding> findings;
};

CheckedScenario read_and_check(const ScenarioArguments& arguments);
/// Throws InputError with every refusal among the findings.
void refuse_if_faulty(const std::vector<Finding>& findings);
/// Reads and checks a scenario that is about to be run or deployed, and prints the notes that bear on that.
CheckedScenario prepare(const ScenarioArguments& arguments);

/// With no folder given, makes a new one under runs/.
RunOptions run_options(const CheckedScenario& checked, const OutputArguments& arguments, std::string mode);

/// Writes the report, prints the summary and returns the exit code.
int wrap_up(RunFolder& folder, const Record& record);

}  // namespace nashmesh
