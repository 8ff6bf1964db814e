#pragma once

#include "output/record/json_writer.h"
#include "output/report/shown_run.h"

namespace nashmesh {

/// A list of the figures that show what the run found, for page/answer.js. Their number and size are bounded.
void write_answer_figures(JsonWriter& json, const ShownRun& run);
/// Likewise for outcome_arrays.
void write_outcome_figures(JsonWriter& json, const std::vector<ArrayRecord>& outcomes);

}  // namespace nashmesh
