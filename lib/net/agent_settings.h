#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

// What tells an agent how to join a run. Those who start agents write it; agent/config.h reads it.
namespace nashmesh {

inline constexpr std::uint16_t default_coordinator_port = 7400;
inline constexpr std::string_view agent_settings_format = "1";

/// An agent's settings as text, by key. A configuration file and the flags of `nashmesh agent` have the same
/// keys.
using AgentSettings = std::map<std::string, std::string>;

/// The settings as a configuration file.
std::string agent_settings_text(const AgentSettings& settings);

}  // namespace nashmesh
