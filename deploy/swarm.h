#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "deploy/bundled_files.h"
#include "deploy/services.h"

namespace nashmesh {

/// Writes a Swarm stack into `folder`, with new keys, and returns what to tell the user.
/// Each of `places` is NAME=NODE or NAME=LABEL=VALUE.
std::string write_swarm_stack(const Deployment& deployment, const ContainerOptions& options,
                              const std::vector<std::string>& places, const std::filesystem::path& folder);

}  // namespace nashmesh
