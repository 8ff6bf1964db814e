#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace nashmesh {

/// The text with control characters spelled out, so that it cannot forge a line or steer a terminal.
std::string printable(std::string_view text);

/// The same, in single quotes.
std::string quoted_name(std::string_view name);

/// To this many significant digits; "-" if it is not known.
std::string figure(double value, int digits = 3);
/// 1,234,567
std::string grouped(std::uint64_t count);
/// "1 round", "1,200 rounds"
std::string counted(std::uint64_t count, std::string_view noun);

/// A file name for a user's name: letters, digits, '-' and '_' stay, other bytes become %XX.
/// Different names give different results.
std::string file_name_for(std::string_view name);

/// The text as one word of a POSIX shell, quoted only if it has to be.
std::string shell_word(std::string_view text);

/// "a", "a and b", "a, b and c", or the first `most` and how many more.
std::string listed(const std::vector<std::string>& names, std::size_t most = 6);

/// " Did you mean 'x'?" for the candidate that `word` most likely misspells, or "".
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace nashmesh
