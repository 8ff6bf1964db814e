#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace nashmesh {

/// Prints the lines with their control characters spelled out, and ends the last.
void say(std::FILE* out, std::string_view lines);

/// Prints "nashmesh: " and the text on standard error.
void complain(std::string_view text);

}  // namespace nashmesh
