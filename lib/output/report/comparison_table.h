#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"

namespace nashmesh {

/// A row for each sample of each run. `keys` name the runs' choices.
std::string comparison_csv(const std::vector<ShownRun>& runs, const std::vector<std::string>& keys);

}  // namespace nashmesh
