#include "net/agent_settings.h"

#include <fmt/format.h>

#include "base/text.h"

namespace nashmesh {

std::string agent_settings_text(const AgentSettings& settings) {
  std::string text = fmt::format("format: {}\n", agent_settings_format);
  for (const auto& [key, value] : settings) {
    // YAML::Emitter would replace the bytes of a path that is not UTF-8.
    std::string escaped;
    for (const char c : value) escaped += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
    text += fmt::format("{}: \"{}\"\n", key, printable(escaped));
  }
  return text;
}

}  // namespace nashmesh
