#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "output/logging/log.h"

namespace nashmesh {

/// One line of a log.
struct LogLine {
  std::string time;  ///< ISO 8601 in UTC, to the microsecond, so that the order of the text is that of time.
  Level level = Level::info;
  std::string process;
  std::string player;  ///< Empty if the line is about no one player.
  std::uint64_t round = 0;
  std::string event;
  std::string text;
};

/// The line without its end: `TIME LEVEL PROCESS player=P round=N event=E TEXT`, or a JSON object.
std::string format_line(const LogLine& line, bool json);

/// Reads either form. Empty for anything else, such as a line that a full disk cut short.
std::optional<LogLine> parse_line(std::string_view text);

}  // namespace nashmesh
