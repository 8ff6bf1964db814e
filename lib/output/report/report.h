#pragma once

#include <filesystem>
#include <vector>

namespace nashmesh {

/// Writes the HTML page of one run folder, or the comparison of several. Throws InputError or SystemError.
void write_report(const std::vector<std::filesystem::path>& folders, const std::filesystem::path& page);

}  // namespace nashmesh
