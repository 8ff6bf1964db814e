#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"

namespace nashmesh {

/// The numbers that the page's script plots, thinned to fit the page, as JSON that is safe inside <script>.
std::string plot_data(const std::vector<ShownRun>& runs);

}  // namespace nashmesh
