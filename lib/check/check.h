#pragma once

#include <string>
#include <vector>

#include "game/outcome.h"
#include "scenario/scenario.h"

namespace nashmesh {

struct CheckOptions {
  bool force = false;  ///< A game that is not convex or not monotone gets a note instead of a refusal.
  bool assumptions_only = false;  ///< Leave out the constants and the theorems, which never refuse a game.
  /// Leave feasibility to the caller, with no finding on it, where nothing else needs a feasible point.
  bool without_search = false;
};

/// Tests the paper's assumptions and theorems on a scenario, and sets its game's `monotone`, `unique` and
/// `assumed`. The reader's notes and warnings are among the findings. A refusal's text starts with its place
/// in the file.
std::vector<Finding> check_scenario(Scenario& scenario, const CheckOptions& options = {});
inline std::vector<Finding> check_scenario(Scenario&& scenario, const CheckOptions& options = {}) {
  return check_scenario(scenario, options);
}

/// Throws InputError if a private file's cost or constraints are shown not to be convex. `file` is as in
/// ReadOptions::inspect. Unless it `samples`, it tests only a quadratic cost, which one factorisation
/// settles.
void require_convex_private_file(const Scenario& file, bool samples);

/// Throws InputError with every refusal among the findings.
void refuse_if_faulty(const std::vector<Finding>& findings);

/// What to say before a run: a line for each warning, and for each note on assumptions and settings. They
/// start with "warning: " and "note: ".
std::vector<std::string> remarks_on(const std::vector<Finding>& findings);

/// The findings as `nashmesh check` prints them.
std::string format_findings(const std::vector<Finding>& findings);

}  // namespace nashmesh
