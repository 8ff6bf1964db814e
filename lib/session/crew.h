#pragma once

#include <optional>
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
  Crew(const Scenario& scenario, const Launch& launch, const RunOptions& options);

  Server& server() { return server_; }
  AgentThreads& threads() { return threads_; }
  Server::Supervisor supervisor();
  /// Gives the agents that could not be kept going a new chance.
  void try_again();

 private:
  KeyPair own_keys_;
  std::vector<KeyPair> keys_;
  Server server_;
  Children children_;
  AgentThreads threads_;
};

}  // namespace nashmesh
