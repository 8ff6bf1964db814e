#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "agent/config.h"
#include "output/logging/log.h"
#include "output/logging/merge.h"

// Each command returns the exit code, and throws InputError or SystemError to refuse.
namespace nashmesh {

inline constexpr int exit_answer = 0;
inline constexpr int exit_no_answer = 1;
inline constexpr int exit_refused = 2;

struct ScenarioArguments {
  std::string file;
  std::vector<std::string> overrides;
  bool force = false;
  std::vector<std::string> data;  ///< NAME=FILE
};

/// What `run` and `coordinator` share.
struct OutputArguments {
  std::string folder;
  bool resume = false;
  bool archive = false;
  bool quiet = false;
  LogOptions log;
  std::string command;  ///< The whole command line, for the record.
};

struct RunArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  bool simulate = false;
  std::vector<std::string> costs;     ///< NAME=FILE
  std::vector<std::string> programs;  ///< NAME=PROGRAM
};
int run_command(const RunArguments& arguments);

struct CoordinatorArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  std::string listen;
  std::string key;
  std::string player_keys;
};
int coordinator_command(const CoordinatorArguments& arguments);

struct AgentArguments {
  std::string config;
  AgentSettings flags;
};
int agent_command(const AgentArguments& arguments);

struct KeygenArguments {
  std::vector<std::string> names;
  std::string folder = ".";
  std::string public_folder;
  bool keep = false;
};
int keygen_command(const KeygenArguments& arguments);

struct DeployArguments {
  ScenarioArguments scenario;
  std::string folder;
  std::string source;  ///< For Compose.
  std::string hosts;   ///< For a LAN.
};
int deploy_compose_command(const DeployArguments& arguments);
int deploy_lan_command(const DeployArguments& arguments);

int check_command(const ScenarioArguments& arguments);

struct ReportArguments {
  std::vector<std::string> folders;
  std::string page;
};
int report_command(const ReportArguments& arguments);

struct LogsArguments {
  std::string folder;
  MergeOptions merge;
};
int logs_command(const LogsArguments& arguments);

}  // namespace nashmesh
