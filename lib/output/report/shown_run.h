#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "output/record/solves.h"
#include "output/record/status.h"

namespace nashmesh {

/// One run on a page.
struct ShownRun {
  std::filesystem::path folder;
  Record record;
  std::size_t index = 0;
  std::string label;                   ///< Tells it from the page's other runs.
  double share = 1;                    ///< Of the page's size limit.
  std::optional<RunStatus> under_way;  ///< Set if it has no result yet; the record is then the latest state.
  Solves solves;
  std::string measured_to;           ///< What distance_to_answer measures to: "the reference", ...
  std::vector<std::string> choices;  ///< As in Variant.

  const char* status() const { return under_way ? name_of(under_way->state) : name_of(record.ending.status); }
};

}  // namespace nashmesh
