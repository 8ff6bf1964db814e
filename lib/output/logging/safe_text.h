#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace nashmesh {

/// The text with each byte that is not part of a UTF-8 character spelled out as \xNN.
std::string valid_utf8(std::string_view text);

/// Valid UTF-8 with every character spelled out that could end a line, reverse it or steer a terminal.
std::string one_line(std::string_view text);

/// The text, or its first `most_bytes` and "...". No character is cut in two.
std::string clipped(std::string_view text, std::size_t most_bytes);

}  // namespace nashmesh
