#pragma once

#include <string>
#include <vector>

#include "game/outcome.h"
#include "scenario/scenario.h"

namespace nashmesh {

struct CheckOptions {
  bool force = false;  ///< A game that is not convex or not monotone gets a note instead of a refusal.
};

/// Tests the paper's assumptions and theorems on a scenario. A refusal's text starts with its place in the
/// file.
std::vector<Finding> check_scenario(const Scenario& scenario, const CheckOptions& options = {});

/// The findings as `nashmesh check` prints them.
std::string format_findings(const std::vector<Finding>& findings);

}  // namespace nashmesh
