#pragma once

#include <vector>

#include "agent/config.h"
#include "agent/local_io.h"

namespace nashmesh {

struct AgentOutcome : LocalAnswer {
  std::vector<double> x;  ///< As Agent::result.
};

/// Plays one player over real links until the run is over.
/// Throws InputError if it is refused, and SystemError if it cannot keep its files.
AgentOutcome run_agent(const AgentConfig& config, const AgentHooks& hooks = {});

}  // namespace nashmesh
