#pragma once

#include <filesystem>
#include <string>

#include "output/record/record.h"

namespace nashmesh {

/// How the run ended in one sentence, then the answer, the binding constraints, and where the files are.
std::string summary(const Record& record, const std::filesystem::path& folder);

}  // namespace nashmesh
