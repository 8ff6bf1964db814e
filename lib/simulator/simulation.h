#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "agent/agent.h"
#include "coordinator/coordinator.h"
#include "output/record/record.h"
#include "proto/frame.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// A process is killed, and started again later. Times are simulated seconds.
struct Crash {
  std::optional<std::size_t> player;  ///< Unset for the coordinator.
  double at = 0;
  double downtime = 0;
  bool tears_checkpoint = false;  ///< The newest is damaged, if there is one before it.
  bool cuts_power = false;        ///< What was written but not synced is lost.
};

struct LocalPlayer {
  LocalIo* io = nullptr;
  const AgentHooks* hooks = nullptr;
};

struct SimulationOptions {
  std::uint64_t run = 1;
  std::vector<Crash> crashes;
  std::uint64_t checkpoint_interval = 64;  ///< In rounds. Checkpoints are taken only if there are crashes.
  double report_loss = 0;  ///< The share of messages to and from the coordinator that is lost.
  double report_period = 0.05;
  double bandwidth = infinity;  ///< Bytes a second, on each link and in each direction.
  double sync_time = 0.002;     ///< Seconds from a write until it would survive a power cut.
  /// The seconds that a player computes to reach a round, during which it hears nothing. Unset for none.
  std::function<double(std::size_t player, std::uint64_t round)> step_time;
  /// The coordinator starts, with this as the last sample in its files.
  std::function<void(const std::optional<Sample>&)> on_start;
  /// Called often. It takes the samples and notes from the coordinator's effects, and may stop the run.
  /// The agents' notes are among them.
  std::function<void(Coordinator&, double now)> observe;
  /// Sees every frame that a player sends. Without it the empty ones may be only counted.
  std::function<void(std::size_t from, std::size_t to, const Frame&)> eavesdrop;
  /// Asked between any two events. An ending stops all players where they stand.
  std::function<std::optional<Ending>()> interruption;
  /// Empty, or each player's own side. Unset, a private cost is read from its file.
  std::vector<LocalPlayer> players;
  std::vector<std::unique_ptr<Agent>>* agents = nullptr;  ///< If set, it is left with the agents.
};

/// Runs the agents' and the coordinator's state machines in this process, over a network with the scenario's
/// seeded faults. Private costs are read from their files. Throws InputError if one has none.
Record simulate(const Scenario& scenario, const SimulationOptions& options = {});
Record simulate(const Planner& planner, const SimulationOptions& options);

}  // namespace nashmesh
