// Takes libFuzzer's place in an ordinary build: gives the fuzz target each file of a folder.
#include <cstdint>
#include <cstdio>
#include <filesystem>

#include "base/files.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int count, char** words) {
  if (count != 2 || std::filesystem::is_empty(words[1])) return 2;
  for (const auto& seed : std::filesystem::directory_iterator(words[1])) {
    std::fprintf(stderr, "%s\n", seed.path().c_str());
    const std::string bytes = nashmesh::read_file(seed.path());
    LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  }
}
