#include "session/single_run.h"

namespace nashmesh {

SingleRun::SingleRun(const Scenario& scenario, const Launch& launch, RunOptions options)
    : scenario_(scenario) {
  if (launch.simulate) {
    if (launch.handle_signals) interrupts_.emplace();
    simulated_.emplace(scenario, launch);
  } else {
    crew_ = std::make_unique<Crew>(scenario, launch, options);
  }
  folder_ = std::make_unique<RunFolder>(scenario, std::move(options));
}

Record SingleRun::play(Cancellation cancellation) {
  if (simulated_) return play_simulated(*simulated_, cancellation);
  const auto supervise = crew_->supervisor();
  Record record = crew_->server().serve(*folder_, [&](CoordinatorBase& coordinator, double now) {
    supervise(coordinator, now);
    if (const auto& ending = cancellation.ending()) coordinator.stop(*ending, now);
  });
  crew_->threads().finish();
  return record;
}

Record SingleRun::play_simulated(SimulatedPlayers& players, Cancellation& cancellation) {
  std::vector<std::unique_ptr<Agent>> agents;
  Record record = folder_->store_result(simulate(
      scenario_,
      {.run = folder_->run(),
       .observe = [&](CoordinatorBase& coordinator, double now) { folder_->absorb(coordinator, now); },
       .interruption = [&] { return cancellation.ending(); },
       .players = players.all(),
       .agents = &agents}));
  players.hand_over(agents, record.ending);
  return record;
}

}  // namespace nashmesh
