#pragma once

#include <filesystem>
#include <string>

#include "deploy/bundled_files.h"
#include "deploy/services.h"

namespace nashmesh {

/// Writes a Compose project into `folder`, and returns what to tell the user.
std::string write_compose_project(const Deployment& deployment, const ContainerOptions& options,
                                  const std::filesystem::path& folder);

}  // namespace nashmesh
