#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"

namespace nashmesh {

/// The body of one run's page.
std::string run_body(const ShownRun& run);

/// The graph, the tables, the checks, the timeline and the settings: all of a run but its curves.
std::string run_details(const ShownRun& run);

/// The body of a page that compares runs.
std::string comparison_body(const std::vector<ShownRun>& runs);

}  // namespace nashmesh
