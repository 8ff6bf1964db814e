#pragma once

#include <filesystem>
#include <string>

#include "output/record/record.h"

namespace nashmesh {

/// One run on a page.
struct ShownRun {
  std::filesystem::path folder;
  Record record;
  std::size_t index = 0;
  std::string label;  ///< Tells it from the page's other runs.
  double share = 1;   ///< Of the page's size limit.
};

}  // namespace nashmesh
