#pragma once

#include <map>
#include <vector>

#include "coordinator/server.h"
#include "session/agent_threads.h"
#include "session/children.h"
#include "session/launch.h"

namespace nashmesh {

/// A coordinator's socket on loopback, and the agents that it starts on this machine with fresh keys.
class Crew {
 public:
  /// The agents start with the first `supervise`. The scenario outlives this. Throws InputError.
  Crew(const Scenario& scenario, Launch launch, const RunOptions& options);

  Server& server() { return server_; }
  AgentThreads& threads() { return threads_; }
  Server::Supervisor supervisor();
  /// Gives the agents that could not be kept going a new chance.
  void try_again();

  /// Adds agents for those of the scenario's players that have none. The agents of others wait. Throws
  /// InputError, and then changes nothing.
  Admission recast(const Scenario& scenario);
  /// Ends the processes that wait.
  void dismiss();

 private:
  void add(const std::string& name, const OwnSide& side, const Placement& placement);

  Launch launch_;
  RunOptions options_;
  KeyPair own_keys_;
  std::map<std::string, KeyPair> keys_;  ///< By player.
  Server server_;
  Children children_;
  AgentThreads threads_;
};

}  // namespace nashmesh
