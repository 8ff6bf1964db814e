#pragma once

#include <map>
#include <string>
#include <vector>

#include "coordinator/run_folder.h"
#include "nashmesh/solve.h"
#include "session/launch.h"

namespace nashmesh {

/// A caller's options, read and checked, with the folder that the game will use.
class PreparedGame {
 public:
  /// Throws InputError.
  explicit PreparedGame(SolveOptions options);
  /// Removes a temporary folder.
  ~PreparedGame();
  PreparedGame(const PreparedGame&) = delete;
  PreparedGame& operator=(const PreparedGame&) = delete;

  const SolveOptions& options() const { return options_; }
  const Scenario& scenario() const { return scenario_; }
  const Launch& launch() const { return launch_; }
  const RunOptions& run_options() const { return run_options_; }
  bool temporary() const { return options_.out.empty(); }

  SolveResult result(const Record& record, std::string json) const;

 private:
  SolveOptions options_;
  Scenario scenario_;
  std::map<std::string, AgentHooks> hooks_;
  Launch launch_;
  RunOptions run_options_;
};

}  // namespace nashmesh
