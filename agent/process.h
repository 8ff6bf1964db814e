#pragma once

#include <optional>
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

class AgentMachine;
/// These follow the machine's next plan or brief. They are empty if the coordinator has begun another run.
std::optional<AgentOutcome> play_single_run(AgentMachine& machine);
std::optional<AgentOutcome> play_standing_game(AgentMachine& machine);
/// Makes the plan that an earlier process stored the next one, if the method can go on with it.
void recall_plan(AgentMachine& machine);

}  // namespace nashmesh
