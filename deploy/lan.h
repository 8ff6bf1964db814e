#pragma once

#include <filesystem>
#include <string>

#include "deploy/bundled_files.h"
#include "deploy/hosts.h"

namespace nashmesh {

/// Writes one bundle per machine into `folder`, with new keys, and returns what to tell the user.
std::string write_lan_bundles(const Deployment& deployment, const Hosts& hosts,
                              const std::filesystem::path& folder);

}  // namespace nashmesh
