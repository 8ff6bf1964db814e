#include "agent/process.h"

#include "agent/machine.h"

namespace nashmesh {

AgentOutcome run_agent(const AgentConfig& config, const AgentHooks& hooks) {
  AgentMachine machine(config, hooks);
  try {
    machine.tell(Level::info, "started", "calling the coordinator at " + config.coordinator.text());
    recall_plan(machine);
    if (const auto ending = machine.next_plan ? std::nullopt : machine.await_instructions()) {
      machine.open_log();
      machine.tell(has_answer(ending->status) ? Level::info : Level::error, name_of(ending->status),
                   ending->reason);
      return {{.player = config.player, .ending = *ending}};
    }
    for (;;) {
      if (auto outcome = machine.next_plan ? play_single_run(machine) : play_standing_game(machine))
        return *outcome;
    }
  } catch (const std::exception& error) {
    machine.open_log();
    machine.log(Level::error, "stopped", error.what());
    throw;
  }
}

}  // namespace nashmesh
