#pragma once

#include <string>
#include <vector>

#include "output/report/shown_run.h"
#include "output/terminal/text_table.h"

// What compared runs found, as against how they got there. A run with no answer has no outcome.
namespace nashmesh {

/// Whether two of the runs have answers that differ by more than their methods' errors would explain.
bool outcomes_differ(const std::vector<ShownRun>& runs);

/// A row for each run: the total cost, each player's cost, the definitions, the shared constraints'
/// multipliers and the actions.
std::string outcomes_csv(const std::vector<ShownRun>& runs, const std::vector<std::string>& keys);

/// A heading, and for each run its total cost, that over the least of all, and the first few single values.
TextRows outcome_rows(const std::vector<ShownRun>& runs);

/// The outcomes that can be drawn, each with the runs as its first axis.
std::vector<ArrayRecord> outcome_arrays(const std::vector<ShownRun>& runs);

}  // namespace nashmesh
