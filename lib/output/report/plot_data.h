#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"

namespace nashmesh {

/// The run's part of a limit for the whole page.
std::size_t allowance(const ShownRun& run, std::size_t whole_page, std::size_t least);
std::string plot_label(std::string_view name);

/// The numbers that the page's script plots, thinned to fit the page, as JSON that is safe inside <script>.
std::string plot_data(const std::vector<ShownRun>& runs);

}  // namespace nashmesh
