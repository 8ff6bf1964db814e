#include "output/logging/line.h"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <nlohmann/json.hpp>

#include "output/logging/safe_text.h"

namespace nashmesh {
namespace {

constexpr std::array level_names = {"debug", "info", "warning", "error"};

std::string json_string(std::string_view text) { return nlohmann::json(valid_utf8(text)).dump(); }

/// A name as one word, which cannot pass for the fields after it.
std::string word_for(std::string_view name) {
  if (name.empty()) return "-";
  const bool plain = name != "-" && name.find_first_of(" \"") == name.npos && one_line(name) == name;
  return plain ? std::string(name) : nlohmann::json(valid_utf8(name)).dump(-1, ' ', true);
}

/// Takes the next word, plain or quoted, off the front of `rest`.
std::string take_word(std::string_view& rest) {
  rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
  std::size_t end = 0;
  for (bool quoted = false; end < rest.size() && (quoted || rest[end] != ' '); ++end) {
    if (rest[end] == '"') quoted = !quoted;
    if (quoted && rest[end] == '\\') ++end;
  }
  const std::string_view word = rest.substr(0, end);
  rest.remove_prefix(std::min(end + 1, rest.size()));
  if (word.starts_with('"')) return nlohmann::json::parse(word).get<std::string>();
  return word == "-" ? "" : std::string(word);
}

bool take_prefix(std::string_view& rest, std::string_view prefix) {
  if (!rest.starts_with(prefix)) return false;
  rest.remove_prefix(prefix.size());
  return true;
}

std::optional<LogLine> parse_text_line(std::string_view rest) {
  LogLine line{.time = take_word(rest)};
  const auto level = level_named(take_word(rest));
  line.process = take_word(rest);
  if (!level || !take_prefix(rest, "player=")) return {};
  line.level = *level;
  line.player = take_word(rest);
  if (!take_prefix(rest, "round=")) return {};
  const std::string round = take_word(rest);
  std::from_chars(round.data(), round.data() + round.size(), line.round);
  if (!take_prefix(rest, "event=")) return {};
  line.event = take_word(rest);
  line.text = rest;
  return line;
}

std::optional<LogLine> parse_json_line(std::string_view text) {
  const auto object = nlohmann::json::parse(text);
  const auto field = [&](const char* key) { return object.at(key).get<std::string>(); };
  const auto level = level_named(field("level"));
  if (!level) return {};
  return LogLine{.time = one_line(field("time")),
                 .level = *level,
                 .process = field("process"),
                 .player = field("player"),
                 .round = object.at("round").get<std::uint64_t>(),
                 .event = field("event"),
                 .text = field("text")};
}

}  // namespace

const char* name_of(Level level) { return level_names.at(static_cast<std::size_t>(level)); }

std::optional<Level> level_named(std::string_view name) {
  for (std::size_t i = 0; i < level_names.size(); ++i) {
    if (name == level_names[i]) return static_cast<Level>(i);
  }
  return {};
}

std::string format_line(const LogLine& line, bool json) {
  if (json) {
    return fmt::format(
        R"({{"time":{},"level":"{}","process":{},"player":{},"round":{},"event":{},"text":{}}})",
        json_string(line.time), name_of(line.level), json_string(line.process), json_string(line.player),
        line.round, json_string(line.event), json_string(one_line(line.text)));
  }
  return fmt::format("{} {:7} {} player={} round={} event={} {}", one_line(line.time), name_of(line.level),
                     word_for(line.process), word_for(line.player), line.round, word_for(line.event),
                     one_line(line.text));
}

std::optional<LogLine> parse_line(std::string_view text) {
  try {
    return text.starts_with('{') ? parse_json_line(text) : parse_text_line(text);
  } catch (const nlohmann::json::exception&) {
    return {};
  }
}

}  // namespace nashmesh
