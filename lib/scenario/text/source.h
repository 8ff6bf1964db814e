#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/utf8.h"

namespace nashmesh::reading {

/// A user's text as UTF-8 with plain line ends and spaces, however it was saved.
class Source {
 public:
  /// Throws InputError if the bytes are not text. Errors in an `argument` name no line.
  Source(std::string name, std::string_view bytes, bool argument = false);

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }
  bool argument() const { return argument_; }
  Location locate(std::size_t position) const;
  [[noreturn]] void fail(std::size_t position, const std::string& why) const;

  /// Whether the file named no encoding and was not UTF-8, so that it was read as Windows-1252.
  bool guessed() const { return guessed_; }
  /// Refuses a name from this file that the guess has probably garbled.
  void require_legible(std::string_view word, std::size_t position) const;

 private:
  std::string decode(std::string_view bytes);
  void tidy(std::string_view text);

  std::string name_;
  std::string text_;
  bool argument_;
  bool guessed_ = false;
  std::vector<std::uint32_t> line_starts_{0};
  std::vector<std::uint32_t> continuations_;  ///< The bytes that start no character, and so no column.
};

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }
inline bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

std::string_view trimmed(std::string_view text);
/// In lower case, with '_' for '-' and ' ': the form in which keys and column names are compared.
std::string folded(std::string_view text);
/// With its middle left out if it is longer than `most` bytes.
std::string shortened(std::string_view text, std::size_t most);
/// In quotes, short and printable, for a message.
std::string cited(std::string_view text);
/// The finite number that is the whole of `text`, in any locale.
std::optional<double> plain_number(std::string_view text);

}  // namespace nashmesh::reading
