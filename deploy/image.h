#pragma once

#include <filesystem>
#include <string>

#include "deploy/bundle.h"

namespace nashmesh {

/// How an engine builds the containers' image. The context is a path from the bundle's folder.
struct Image {
  std::string name;
  std::string context;
  std::string dockerfile;
};

/// The image is compiled from the checkout `source`. With none, the bundle carries the running program.
Image add_image(Bundle& bundle, const std::filesystem::path& folder, const std::filesystem::path& source);

}  // namespace nashmesh
