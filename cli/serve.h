#pragma once

#include <memory>
#include <string>

#include "cli/prepare.h"
#include "service/game_service.h"

namespace nashmesh {

void add_service_flags(Command command, ServiceOptions& options);

/// As `prepare`. With --resume, the scenario has the values that earlier requests gave it.
CheckedScenario prepare_standing(const ScenarioArguments& arguments, const OutputArguments& output);

/// As run_options, for a standing game.
RunOptions standing_options(const CheckedScenario& checked, const OutputArguments& arguments,
                            std::string mode);

/// Shows a remark of the service.
void tell_user(const std::string& remark);

/// Answers each request until they end or a signal comes, and returns the exit code.
int serve_requests(const CheckedScenario& checked, const ScenarioArguments& arguments,
                   std::unique_ptr<Stage> stage, RunOptions options, GameService& service);

}  // namespace nashmesh
