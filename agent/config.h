#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "net/address.h"
#include "net/agent_settings.h"
#include "output/logging/log.h"

namespace nashmesh {

/// The environment variable in which `nashmesh run` hands an agent its configuration, as YAML.
inline constexpr const char* agent_config_variable = "NASHMESH_AGENT";

struct AgentSettingHelp {
  const char* key;
  const char* value;  ///< A placeholder such as FILE; empty for a switch.
  const char* help;
};
const std::vector<AgentSettingHelp>& agent_setting_help();

/// Paths in the file are taken from its folder. These throw InputError.
AgentSettings read_agent_settings(const std::filesystem::path& file);
/// Empty if the variable is not set.
AgentSettings agent_settings_from_environment();

struct AgentConfig {
  std::string player;
  Address coordinator;
  std::string coordinator_key;  ///< A file, or the key's text.
  std::string key;              ///< Likewise.
  Address listen;
  Address advertise;  ///< What it lacks comes from `listen`, or from where the coordinator sees the agent.
  std::filesystem::path state;
  std::filesystem::path logs;
  std::filesystem::path cost;
  std::filesystem::path measurements;
  std::filesystem::path answer;
  std::filesystem::path set_points;
  std::uint64_t game = 0;
  double wait = 0;
  LogOptions log;
  bool quiet = false;
  bool supervised = false;
  int parent = 0;
};

/// Checks the settings and fills in the defaults. Throws InputError.
AgentConfig agent_config(const AgentSettings& settings);

}  // namespace nashmesh
