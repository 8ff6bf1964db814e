#pragma once

#include <optional>

#include "session/crew.h"
#include "session/simulated_players.h"

namespace nashmesh {

/// One run on this machine, simulated or with a process for each player.
class SingleRun {
 public:
  /// Claims the folder. The scenario outlives this. Throws InputError.
  SingleRun(const Scenario& scenario, const Launch& launch, RunOptions options);

  /// Plays the run and stores its result. The agents' processes exit meanwhile, and are gone with this
  /// object.
  Record play(Cancellation cancellation);
  RunFolder& folder() { return *folder_; }

 private:
  Record play_simulated(SimulatedPlayers& players, Cancellation& cancellation);

  const Scenario& scenario_;
  std::optional<Interrupts> interrupts_;
  std::unique_ptr<RunFolder> folder_;
  std::optional<SimulatedPlayers> simulated_;
  std::unique_ptr<Crew> crew_;
};

}  // namespace nashmesh
