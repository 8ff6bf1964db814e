#include "scenario/text/source.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

using namespace std::string_view_literals;

/// How many bytes at the start are UTF-8.
std::size_t utf8_prefix(std::string_view bytes) {
  std::size_t at = 0;
  while (const auto size = character_at(bytes, at).bytes) at += size;
  return at;
}

/// From the byte-order mark, or else from where the zero bytes of ASCII letters fall.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
  const auto head = bytes.substr(0, 256);
  std::size_t zeros[2] = {};
  for (std::size_t at = 0; at < head.size(); ++at) zeros[at % 2] += head[at] == 0 ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) * 4 < head.size()) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/// With U+FFFD for each byte that means nothing in the encoding.
std::string to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("this system cannot read {} text. Save the file as UTF-8.", encoding));
  }
  std::string text(3 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t in_left = bytes.size(), out_left = text.size();
  while (iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) && out_left >= 3) {
    out = std::copy_n("\ufffd", 3, out);
    out_left -= 3;
    ++in;
    --in_left;
  }
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return text;
}

bool is_unusual_space(char32_t c) {
  return c == 0xa0 || (c >= 0x2000 && c <= 0x200a) || c == 0x202f || c == 0x205f || c == 0x3000;
}

bool is_invisible(char32_t c) {
  return c == 0xfeff || c == 0xad || c == 0x200b || c == 0x200e || c == 0x200f ||
         (c >= 0x202a && c <= 0x202e) || c == 0x2060 || c == 0x2061;
}

}  // namespace

Source::Source(std::string name, std::string_view bytes, bool argument)
    : name_(std::move(name)), argument_(argument) {
  if (bytes.size() > limits::file_bytes) {
    throw InputError({name_},
                     fmt::format("the file is over the size limit of {} bytes.", limits::file_bytes));
  }
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
    throw InputError({name_}, "this is a workbook or an archive, not text. Export it as CSV or plain text.");
  }
  tidy(decode(bytes));
}

std::string Source::decode(std::string_view bytes) {
  if (const char* encoding = wide_encoding(bytes)) return to_utf8(bytes, encoding);
  // Line by line, because a file that two editors saved can hold both encodings.
  std::string text;
  while (!bytes.empty()) {
    const std::size_t good = utf8_prefix(bytes);
    if (good == bytes.size()) return text.append(bytes);
    const std::size_t start = bytes.find_last_of("\r\n", good) + 1;
    const std::size_t end = std::min(bytes.find_first_of("\r\n", good), bytes.size());
    text.append(bytes.substr(0, start)).append(to_utf8(bytes.substr(start, end - start), "WINDOWS-1252"));
    bytes.remove_prefix(end);
    guessed_ = true;
  }
  return text;
}

void Source::tidy(std::string_view text) {
  // Some Windows tools end a file with Ctrl-Z, and some pad it with zeros.
  while (text.ends_with('\x1a') || text.ends_with('\0')) text.remove_suffix(1);
  text_.reserve(text.size());
  for (std::size_t at = 0; at < text.size();) {
    // The fence round a block that was copied from a web page.
    if (text_.size() == line_starts_.back() && text.substr(at, 3) == "```") {
      at = std::min(text.find_first_of("\r\n", at), text.size());
      continue;
    }
    const auto [code, bytes] = character_at(text, at);
    if (code == '\r' || code == '\n' || code == 0x85 || code == 0x2028 || code == 0x2029) {
      if (code != '\n' || at == 0 || text[at - 1] != '\r') {
        text_ += '\n';
        line_starts_.push_back(static_cast<std::uint32_t>(text_.size()));
      }
    } else if (code < 0x20 && code != '\t') {
      fail(text_.size(), fmt::format("this is not plain text: it holds the control character {:#04x}. Save "
                                     "the file as UTF-8 text.",
                                     static_cast<unsigned>(code)));
    } else if (bytes == 1 || is_unusual_space(code)) {
      text_ += bytes == 1 ? text[at] : ' ';
    } else if (!is_invisible(code)) {
      for (std::size_t i = 1; i < bytes; ++i) {
        continuations_.push_back(static_cast<std::uint32_t>(text_.size() + i));
      }
      text_.append(text.substr(at, bytes));
    }
    at += bytes;
  }
}

Location Source::locate(std::size_t position) const {
  if (argument_) return {name_};
  position = std::min(position, text_.size());
  const auto line = std::upper_bound(line_starts_.begin(), line_starts_.end(), position) - 1;
  const auto characters_before = [&](std::size_t at) {
    const auto next = std::lower_bound(continuations_.begin(), continuations_.end(), at);
    return static_cast<int>(at) - static_cast<int>(next - continuations_.begin());
  };
  return {name_, static_cast<int>(line - line_starts_.begin()) + 1,
          characters_before(position) - characters_before(*line) + 1};
}

void Source::fail(std::size_t position, const std::string& why) const {
  throw InputError(locate(position), why);
}

void Source::require_legible(std::string_view word, std::size_t position) const {
  if (!guessed_) return;
  // Western words have a few accented letters among plain ones; other scripts come out as runs, or as signs.
  std::size_t run = 0;
  for (std::size_t at = 0; const auto bytes = character_at(word, at).bytes; at += bytes) {
    const char32_t code = character_at(word, at).code;
    run = bytes == 1 ? 0 : run + 1;
    const bool letter = (code >= 0xc0 && code <= 0x17f) || code == 0x2013 || code == 0x2019;
    if (run > 2 || (run > 0 && !letter)) {
      fail(position, fmt::format("the file is not UTF-8 and does not say which code page it uses, so the "
                                 "name {} is ambiguous. Save the file as UTF-8.",
                                 cited(word)));
    }
  }
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string folded(std::string_view text) {
  std::string result(trimmed(text));
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    if (c == '-' || c == ' ') c = '_';
  }
  return result;
}

std::string shortened(std::string_view text, std::size_t most) {
  if (text.size() <= most) return std::string(text);
  std::size_t head = most / 2, tail = text.size() - most / 2 + 5;
  while (head > 0 && continues_character(text[head])) --head;
  while (tail < text.size() && continues_character(text[tail])) ++tail;
  return fmt::format("{} ... {}", text.substr(0, head), text.substr(tail));
}

std::string cited(std::string_view text) { return fmt::format("'{}'", printable(shortened(text, 80))); }

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) return std::nullopt;
  return number;
}

}  // namespace nashmesh::reading
