#include "cli/console.h"

#include "base/text.h"

namespace nashmesh {

void say(std::FILE* out, std::string_view lines) {
  std::string text;
  while (!lines.empty()) {
    const auto line = lines.substr(0, lines.find('\n'));
    text += printable(line) + "\n";
    lines.remove_prefix(std::min(line.size() + 1, lines.size()));
  }
  std::fputs(text.c_str(), out);
  std::fflush(out);
}

void complain(std::string_view text) { say(stderr, "nashmesh: " + std::string(text)); }

}  // namespace nashmesh
