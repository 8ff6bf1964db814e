#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>

namespace nashmesh {

/// The files that a generator wants, gathered in memory so that a refusal leaves nothing behind.
/// Modes ignore the umask, since a container reads these files as another user.
class Bundle {
 public:
  static constexpr unsigned shared = 0644;
  static constexpr unsigned secret = 0600;
  static constexpr unsigned program = 0755;

  void add(const std::filesystem::path& path, const std::string& bytes, unsigned mode = shared);
  /// The files below a folder, by their paths from it.
  std::map<std::filesystem::path, std::string> files_in(const std::filesystem::path& folder) const;
  /// Only its owner may enter this folder.
  void close_folder(const std::filesystem::path& path) { closed_.insert(path); }

  /// Writes all or nothing. Throws InputError if `folder` already has anything by one of the top-level names.
  void write(const std::filesystem::path& folder) const;

 private:
  struct File {
    std::string bytes;
    unsigned mode;
  };

  void write_files(const std::filesystem::path& folder) const;

  std::map<std::filesystem::path, File> files_;
  std::set<std::filesystem::path> closed_;
};

/// The way from `folder` to `path`.
inline std::filesystem::path path_from(const std::filesystem::path& folder,
                                       const std::filesystem::path& path) {
  return std::filesystem::relative(std::filesystem::absolute(path), std::filesystem::absolute(folder));
}

}  // namespace nashmesh
