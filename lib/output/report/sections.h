#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"
#include "output/terminal/text_table.h"

namespace nashmesh {

/// The body of one run's page.
std::string run_body(const ShownRun& run);

/// For a page that compares runs: all of one run but its curves.
std::string run_details(const ShownRun& run);

/// The body of a page that compares runs.
std::string comparison_body(const std::vector<ShownRun>& runs, const std::vector<std::string>& refusals);

/// A heading, and for each run its status, its error and what it cost.
TextRows comparison_rows(const std::vector<ShownRun>& runs);

}  // namespace nashmesh
