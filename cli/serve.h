#pragma once

#include <memory>
#include <string>

#include "cli/prepare.h"
#include "session/stage.h"

namespace nashmesh {

/// Where a standing game's lines come from and go. Empty for the standard streams.
struct PipeArguments {
  std::string requests, answers;
};
void add_pipe_flags(Command command, PipeArguments& arguments);

/// As run_options, for a standing game.
RunOptions standing_options(const CheckedScenario& checked, const OutputArguments& arguments,
                            std::string mode);

/// Answers each request until they end or a signal comes, and returns the exit code.
int serve_requests(const CheckedScenario& checked, const ScenarioArguments& arguments,
                   std::unique_ptr<Stage> stage, RunOptions options, const PipeArguments& pipes);

}  // namespace nashmesh
