#include "deploy/bundle.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"

namespace nashmesh {

namespace fs = std::filesystem;

void Bundle::add(const fs::path& path, const std::string& bytes, unsigned mode) {
  const auto [place, added] = files_.try_emplace(path.lexically_normal(), File{bytes, mode});
  if (added || place->second.bytes == bytes) return;
  throw InputError(
      fmt::format("two different files would be copied to {}. Rename one.", printable(path.string())));
}

std::map<fs::path, std::string> Bundle::files_in(const fs::path& folder) const {
  std::map<fs::path, std::string> found;
  for (auto entry = files_.lower_bound(folder); entry != files_.end(); ++entry) {
    const fs::path inner = entry->first.lexically_relative(folder);
    if (*inner.begin() == "..") break;
    found.emplace(inner, entry->second.bytes);
  }
  return found;
}

void Bundle::write(const fs::path& folder) const {
  if (folder.empty()) throw InputError("--out needs the name of a folder.");
  const Descriptor lock = lock_folder(folder, "something else is writing to this folder. Choose another.");
  std::set<fs::path> tops;
  for (const auto& entry : files_) tops.insert(*entry.first.begin());
  std::vector<std::string> taken;
  for (const auto& top : tops) {
    if (fs::exists(fs::symlink_status(folder / top))) taken.push_back(top.string());
  }
  if (!taken.empty()) {
    throw InputError({folder.string()},
                     fmt::format("{} already exist{} here, and nothing is overwritten. Choose another folder "
                                 "with --out, or remove what you no longer need.",
                                 listed(taken), taken.size() == 1 ? "s" : ""));
  }
  try {
    write_files(folder);
  } catch (const std::exception&) {
    std::error_code ignored;
    for (const auto& top : tops) fs::remove_all(folder / top, ignored);
    throw;
  }
}

void Bundle::write_files(const fs::path& folder) const {
  // A file system with no modes, as on a memory stick, is no reason to refuse.
  std::error_code ignored;
  for (const auto& [path, file] : files_) {
    fs::path inner;
    for (const auto& part : path.parent_path()) {
      inner /= part;
      if (!fs::create_directory(folder / inner)) continue;
      fs::permissions(folder / inner, static_cast<fs::perms>(closed_.contains(inner) ? 0700 : 0755), ignored);
    }
    write_file(folder / path, file.bytes, {.mode = file.mode});
    fs::permissions(folder / path, static_cast<fs::perms>(file.mode), ignored);
  }
}

}  // namespace nashmesh
