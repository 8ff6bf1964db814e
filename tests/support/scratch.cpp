#include "tests/support/scratch.h"

#include <cstdlib>
#include <stdexcept>

#include "base/files.h"

namespace nashmesh::testing {

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "nashmesh-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path Scratch::write(const std::filesystem::path& name, std::string_view bytes) const {
  auto file = path_ / name;
  make_folder(file.parent_path());
  write_file(file, bytes);
  return file;
}

std::filesystem::path source_path(const std::filesystem::path& name) { return NASHMESH_SOURCE_DIR / name; }

}  // namespace nashmesh::testing
