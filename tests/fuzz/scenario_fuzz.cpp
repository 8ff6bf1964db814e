// The input is a scenario. After a line "%file" comes its data file, data.csv, and after "%set" an override.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

#include "tests/fuzz/exercise.h"

namespace {

/// Cuts what follows the mark off the text, and returns it.
std::string_view cut_after(std::string_view& text, std::string_view mark) {
  const std::size_t at = text.rfind(mark);
  if (at == std::string_view::npos) return {};
  const auto tail = text.substr(at + mark.size());
  text = text.substr(0, at);
  return tail;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using nashmesh::fuzzing::insist;
  static const int file = memfd_create("data.csv", 0);
  std::string_view text(reinterpret_cast<const char*>(data), size);
  nashmesh::ReadOptions options;
  if (const auto assignment = cut_after(text, "\n%set\n"); !assignment.empty())
    options.overrides.emplace_back(assignment);
  const auto table = cut_after(text, "\n%file\n");
  insist(ftruncate(file, 0) == 0 && pwrite(file, table.data(), table.size(), 0) >= 0,
         "the data file is written");
  options.data_files["data.csv"] = "/proc/self/fd/" + std::to_string(file);
  nashmesh::fuzzing::exercise(text, options);
  return 0;
}
