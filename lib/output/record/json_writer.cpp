#include "output/record/json_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "output/logging/safe_text.h"

namespace nashmesh {

JsonWriter& JsonWriter::open(char opener, char closer, Layout layout) {
  token({&opener, 1});
  open_.push_back({closer, std::min(layout, most_)});
  return *this;
}

JsonWriter& JsonWriter::close() {
  const Container container = open_.back();
  open_.pop_back();
  if (container.layout == Layout::lines && !container.empty) new_line();
  json_ += container.closer;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  text(name);
  json_ += ": ";
  after_key_ = true;
  return *this;
}

JsonWriter& JsonWriter::text(std::string_view value) {
  token("\"");
  for (const char c : valid_utf8(value)) {
    if (c == '"' || c == '\\') json_ += '\\';
    if (c == '\n') {
      json_ += "\\n";
    } else if (static_cast<unsigned char>(c) < 0x20) {
      json_ += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      json_ += c;
    }
  }
  json_ += '"';
  return *this;
}

JsonWriter& JsonWriter::texts(const std::vector<std::string>& values) {
  array();
  for (const auto& value : values) text(value);
  return close();
}

JsonWriter& JsonWriter::number(double value, int digits) {
  if (std::isnan(value)) return null();
  if (std::isinf(value)) return text(value > 0 ? "Infinity" : "-Infinity");
  if (digits == 0) {
    // The point keeps a whole number a float for readers that tell them apart, and keeps the sign of -0.
    const std::string shortest = fmt::format("{}", value);
    return token(shortest.find_first_of(".e") == std::string::npos ? shortest + ".0" : shortest);
  }
  std::array<char, 32> buffer{};
  char* const first = buffer.data();
  return token(
      {first, std::to_chars(first, first + buffer.size(), value, std::chars_format::general, digits).ptr});
}

JsonWriter& JsonWriter::token(std::string_view characters) {
  if (!after_key_ && !open_.empty()) {
    Container& container = open_.back();
    if (!container.empty)
      json_ += container.layout == Layout::one_line && container.closer == '}' ? ", " : ",";
    if (container.layout == Layout::lines) new_line();
    container.empty = false;
  }
  after_key_ = false;
  json_ += characters;
  return *this;
}

void JsonWriter::new_line() {
  json_ += '\n';
  json_.append(2 * open_.size(), ' ');
}

}  // namespace nashmesh
