#pragma once

#include <filesystem>
#include <string_view>

namespace nashmesh::testing {

/// A temporary folder that is removed with everything in it.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }
  /// Writes a file, with any folders it needs, and returns its path.
  std::filesystem::path write(const std::filesystem::path& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

/// A file of the checkout, such as "examples/robots.yaml".
std::filesystem::path source_path(const std::filesystem::path& name);

}  // namespace nashmesh::testing
