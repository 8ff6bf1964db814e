#pragma once

#include <filesystem>
#include <string>

#include "deploy/cargo.h"

namespace nashmesh {

/// Writes a Compose project into `folder`, and returns what to tell the user. Its image is built from the
/// checkout `source` if one is given, and otherwise carries the running program.
std::string write_compose_project(const Deployment& deployment, const std::filesystem::path& folder,
                                  const std::filesystem::path& source);

}  // namespace nashmesh
