#include "agent/config.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"
#include "game/settings.h"
#include "net/keys.h"

namespace nashmesh {
namespace {

void check_setting_key(const std::string& key, const Location& where) {
  std::vector<std::string> keys;
  for (const auto& entry : agent_setting_help()) keys.emplace_back(entry.key);
  if (std::ranges::find(keys, key) != keys.end()) return;
  throw InputError(where, fmt::format("'{}' is not an agent's setting.{} `nashmesh agent --help` lists them.",
                                      printable(key), suggestion(key, keys)));
}

AgentSettings parse_agent_settings(const std::string& text, const std::string& source) {
  const auto at = [&](const YAML::Mark& mark) { return Location{source, mark.line + 1, mark.column + 1}; };
  YAML::Node root;
  try {
    root = YAML::Load(text);
  } catch (const YAML::Exception& error) {
    throw InputError(at(error.mark), "this is not valid YAML: " + printable(error.msg));
  }
  if (!root.IsMap()) throw InputError({source}, "an agent's configuration is a list of `key: value` lines.");
  AgentSettings settings;
  for (const auto& entry : root) {
    const std::string key = entry.first.Scalar();
    const Location where = at(entry.first.Mark());
    if (!entry.second.IsScalar())
      throw InputError(where, fmt::format("give '{}' one value.", printable(key)));
    if (key == "format") {
      if (entry.second.Scalar() == agent_settings_format) continue;
      throw InputError(where,
                       "this release of nashmesh reads format 1. Use the release that wrote this file.");
    }
    check_setting_key(key, where);
    if (!settings.emplace(key, entry.second.Scalar()).second) {
      throw InputError(where, fmt::format("'{}' is given twice. Remove one.", key));
    }
  }
  return settings;
}

/// Reads single settings, each with its own refusal.
class SettingReader {
 public:
  explicit SettingReader(const AgentSettings& settings) : settings_(settings) {}

  std::string text(const char* key, const std::string& fallback = "") const {
    const auto found = settings_.find(key);
    return found == settings_.end() ? fallback : found->second;
  }
  std::string required(const char* key) const {
    if (auto value = text(key); !value.empty()) return value;
    throw InputError(fmt::format("the agent needs --{0}, or `{0}:` in its configuration file.", key));
  }
  bool flag(const char* key) const {
    const auto value = text(key, "false");
    if (value != "true" && value != "false") refuse(key, "true or false");
    return value == "true";
  }
  template <class Number, class... Base>
  Number number(const char* key, Number value, const char* wanted, Base... base) const {
    const auto digits = text(key);
    const char* end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, value, base...);
    if (!digits.empty() && (error != std::errc{} || stop != end || !(value > 0) || !std::isfinite(value))) {
      refuse(key, wanted);
    }
    return value;
  }
  [[noreturn]] void refuse(const char* key, const char* wanted) const {
    throw InputError(fmt::format("{}: '{}' cannot be used. Give {}.", key, printable(text(key)), wanted));
  }

 private:
  const AgentSettings& settings_;
};

}  // namespace

const std::vector<AgentSettingHelp>& agent_setting_help() {
  static const std::vector<AgentSettingHelp> help = {
      {"player", "NAME", "The player this agent plays"},
      {"coordinator", "HOST:PORT", "Where the coordinator is reached (port 7400 unless given)"},
      {"coordinator-key", "FILE", "The coordinator's public key"},
      {"key", "FILE", "This player's secret key"},
      {"listen", "HOST:PORT", "Where to listen for neighbours (default: every interface, a free port)"},
      {"advertise", "HOST:PORT",
       "Where neighbours reach this agent (default: where the coordinator sees it)"},
      {"cost", "FILE", "The player's private cost"},
      {"measurements", "FILE", "In a standing game, a JSON line for each solve; - is standard input"},
      {"answer", "FILE", "Where the player's own answer is left (default: answer-NAME.json beside the log)"},
      {"set-points", "FILE", "A file or named pipe that gets each answer's line, with the private variables"},
      {"state", "DIR", "Where checkpoints are kept (default: state/NAME)"},
      {"logs", "DIR", "Where the log is written (default: logs)"},
      {"game", "ID", "Join only the game with this identity, which `nashmesh check` prints"},
      {"wait", "SECONDS", "How long to wait for the coordinator at the start (default: 120)"},
      {"log-level", "LEVEL", "debug, info, warning or error"},
      {"log-json", "", "Write the log as JSON lines"},
      {"quiet", "", "Print only errors that the coordinator cannot be told"},
      {"supervised", "",
       "Exit with 0 whenever a restart would not help, for supervisors that restart on failure"},
      {"parent", "PID", "Stop when this parent process ends"}};
  return help;
}

AgentSettings read_agent_settings(const std::filesystem::path& file) {
  auto settings = parse_agent_settings(read_file(file, std::size_t{1} << 16), file.string());
  for (const auto& [key, placeholder, help] : agent_setting_help()) {
    const auto found = settings.find(key);
    const bool is_path = placeholder == std::string_view("FILE") || placeholder == std::string_view("DIR");
    if (is_path && found != settings.end() && found->second != "-" && !is_key_text(found->second)) {
      found->second = file.parent_path() / found->second;
    }
  }
  return settings;
}

AgentSettings agent_settings_from_environment() {
  const char* text = std::getenv(agent_config_variable);
  return text == nullptr ? AgentSettings{} : parse_agent_settings(text, agent_config_variable);
}

AgentConfig agent_config(const AgentSettings& settings) {
  for (const auto& entry : settings) check_setting_key(entry.first, {});
  const SettingReader read(settings);
  AgentConfig config;
  config.player = read.required("player");
  config.coordinator = address_setting(read.required("coordinator"), "coordinator");
  if (config.coordinator.host.empty()) read.refuse("coordinator", "the coordinator's host, as HOST:PORT");
  if (config.coordinator.port == 0) config.coordinator.port = default_coordinator_port;
  config.coordinator_key = read.required("coordinator-key");
  config.key = read.required("key");
  config.listen = address_setting(read.text("listen", "0"), "listen");
  config.advertise = address_setting(read.text("advertise", "0"), "advertise");
  config.state = read.text("state", "state/" + file_name_for(config.player));
  config.logs = read.text("logs", "logs");
  config.cost = read.text("cost");
  config.measurements = read.text("measurements");
  config.set_points = read.text("set-points");
  config.answer = read.text("answer", config.logs / ("answer-" + file_name_for(config.player) + ".json"));
  config.game = read.number("game", std::uint64_t{0}, "the 16 digits that `nashmesh check` prints", 16);
  config.wait = read.number("wait", Network{}.wait, "a positive number of seconds");
  const auto level = level_named(read.text("log-level", "info"));
  if (!level) read.refuse("log-level", "debug, info, warning or error");
  config.log = {*level, read.flag("log-json")};
  config.quiet = read.flag("quiet");
  config.supervised = read.flag("supervised");
  config.parent = read.number("parent", 0, "a process's number");
  return config;
}

}  // namespace nashmesh
