#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace nashmesh {

/// Writes strict JSON in one pass. nlohmann's objects either sort their keys or take quadratic time to fill.
class JsonWriter {
 public:
  enum class Layout : std::uint8_t { one_line, lines };

  /// With `Layout::one_line` the whole text is one line, whatever its parts ask for.
  explicit JsonWriter(Layout most = Layout::lines) : most_(most) {}

  JsonWriter& object(Layout layout = Layout::one_line) { return open('{', '}', layout); }
  JsonWriter& array(Layout layout = Layout::one_line) { return open('[', ']', layout); }
  JsonWriter& close();
  JsonWriter& key(std::string_view name);

  JsonWriter& text(std::string_view value);
  /// Null if it is empty.
  JsonWriter& text_or_null(std::string_view value) { return value.empty() ? null() : text(value); }
  JsonWriter& texts(const std::vector<std::string>& values);
  /// NaN is null, and the infinities are the strings "Infinity" and "-Infinity". 0 digits means all.
  JsonWriter& number(double value, int digits = 0);
  JsonWriter& count(std::uint64_t value) { return token(std::to_string(value)); }
  JsonWriter& whole(std::int64_t value) { return token(std::to_string(value)); }
  JsonWriter& boolean(bool value) { return token(value ? "true" : "false"); }
  /// A value that is JSON already.
  JsonWriter& verbatim(std::string_view json) { return token(json); }
  JsonWriter& null() { return token("null"); }

  const std::string& json() const { return json_; }

 private:
  struct Container {
    char closer;
    Layout layout;
    bool empty = true;
  };

  JsonWriter& open(char opener, char closer, Layout layout);
  JsonWriter& token(std::string_view characters);
  void new_line();

  Layout most_;
  std::string json_;
  std::vector<Container> open_;
  bool after_key_ = false;
};

}  // namespace nashmesh
