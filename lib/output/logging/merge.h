#pragma once

#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "output/logging/log.h"

namespace nashmesh {

struct MergeOptions {
  /// Only the lines about these players, or from these processes ("coordinator"). Empty for all.
  std::vector<std::string> players;
  Level level = Level::debug;  ///< The least level shown.
  bool json = false;           ///< Print JSON lines, whichever form the files have.
};

/// Prints the lines of every log under `folder`/logs, or under `folder` if it has no logs/, in time order.
/// Returns how many it printed. Throws InputError if there are no logs, or none knows one of the players.
std::size_t merge_logs(const std::filesystem::path& folder, const MergeOptions& options, std::FILE* out);

/// Prints those lines, and then the new ones each time that `go_on` returns true. It is `go_on` that waits.
/// Logs that appear or are rotated meanwhile are followed too. Ends early if `out` is closed.
void follow_logs(const std::filesystem::path& folder, const MergeOptions& options, std::FILE* out,
                 const std::function<bool()>& go_on);

}  // namespace nashmesh
