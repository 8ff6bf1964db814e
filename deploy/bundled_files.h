#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "deploy/bundle.h"
#include "division/division.h"
#include "scenario/scenario.h"

// The files that every kind of deployment carries. Each `folder` is a path inside the bundle.
namespace nashmesh {

/// What is deployed.
struct Deployment {
  const Scenario& scenario;
  bool force = false;
};

/// The arguments with which a coordinator reads the scenario as it was read here, from copies in `seen_at`.
/// The first is the scenario's file.
std::vector<std::string> scenario_words(const Deployment& deployment, const std::filesystem::path& seen_at);
/// The scenario, with every `--set` written into it, and its data.
void add_scenario_files(Bundle& bundle, const std::filesystem::path& folder, const Scenario& scenario);

inline constexpr const char* private_cost_name = "cost.yaml";

class PrivateCosts {
 public:
  PrivateCosts(const Scenario& scenario, unsigned mode) : scenario_(scenario), mode_(mode) {}

  /// Copies a player's private file and its data. If the file is not on this machine, leaves a note that says
  /// what to put there, and returns false.
  bool add(Bundle& bundle, const std::filesystem::path& folder, std::size_t player);

 private:
  PrivateFile read(std::size_t player);

  const Scenario& scenario_;
  unsigned mode_;
  std::optional<Division> division_;  ///< Made for the first player that declares its `reads`.
};

/// A whole start.sh: one of deploy/start-*.sh, with supervise.sh and `definitions` after its opening comment.
std::string start_script(std::string_view script, const std::string& definitions = "");

}  // namespace nashmesh
