#pragma once

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

namespace nashmesh::testing {

/// What `print` writes to the stream that it is given, line by line.
template <class Print>
std::vector<std::string> captured_lines(const Print& print) {
  char* bytes = nullptr;
  std::size_t size = 0;
  {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(open_memstream(&bytes, &size), std::fclose);
    print(stream.get());
  }
  std::istringstream text(std::string(bytes, size));
  std::free(bytes);
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  return lines;
}

}  // namespace nashmesh::testing
