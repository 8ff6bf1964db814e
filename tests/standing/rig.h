#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "simulator/standing_simulation.h"

namespace nashmesh::testing {

using Health = StandingSimulation::Health;

/// A standing game on the simulator's clock, with what each device was given.
class Rig {
 public:
  struct Line {
    LocalAnswer answer;
    double time = 0;
  };

  explicit Rig(std::string text, std::vector<std::string> overrides = {},
               std::filesystem::path file = "scenario.yaml");

  /// `request` is a line of JSON, whose deadline is in simulated seconds. Its changes always last.
  const Record& ask(const std::string& request = "{}");
  void wait(double seconds) {
    simulation.run([] { return false; }, simulation.now() + seconds);
  }

  /// The line that this player's device got for the last request, or null.
  const Line* line(const std::string& player) const;
  /// Of the last answer.
  double x(const std::string& variable) const;

  std::string text;
  std::filesystem::path file;
  std::shared_ptr<const Scenario> scenario;
  StandingCoordinator coordinator;
  StandingSimulation simulation;
  std::set<std::string> left;
  std::uint64_t requests = 0;
  double asked = 0;
  std::map<std::string, AgentHooks> hooks;  ///< By player.

 private:
  void seat();

  std::map<std::string, LocalIo> local_;
  std::map<std::string, Line> lines_;
};

}  // namespace nashmesh::testing
