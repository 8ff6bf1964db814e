#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "agent/checkpoints.h"
#include "agent/effects.h"
#include "agent/exchange.h"
#include "agent/reporter.h"
#include "methods/common/integrator.h"
#include "proto/plan.h"

namespace nashmesh {

Wiring wiring_of(const Plan& plan, std::size_t player);

/// The references outlive the agent.
struct AgentSetup {
  const Plan& plan;
  std::size_t player;
  Cost& cost;
  std::uint64_t cost_fingerprint = 0;  ///< Keeps a checkpoint from being used with another cost.
  pb::Identity identity;
  double report_period = 0.2;
  /// The most rounds between checkpoints. Unset for an agent that is never restarted: it takes no
  /// checkpoints, and its neighbours keep no old messages.
  std::optional<std::uint64_t> checkpoint_interval;
  /// Sees each new action. After a restart it sees the replayed ones again.
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  std::weak_ptr<CommonState>* common = nullptr;  ///< As in PlayerContext.
};

/// One player's state machine. Messages and the time go in, effects come out; it touches no socket, clock or
/// file. The real process and the simulator are two drivers of it.
class Agent {
 public:
  /// Throws InputError if the checkpoint is not this player's.
  Agent(AgentSetup setup, const std::optional<pb::Checkpoint>& checkpoint, double now);

  void receive(std::size_t link, Frame frame, double now) { exchange_.receive(link, std::move(frame), now); }
  void receive(const pb::Guidance& guidance);
  void receiving(std::size_t link, double now) { exchange_.receiving(link, now); }
  void connected(std::size_t link, double now) { exchange_.connected(link, now); }
  /// Does what can be done now. Call it after messages have come, and at `deadline`.
  void work(double now);
  double deadline() const { return std::min(exchange_.deadline(), reporter_.deadline()); }
  AgentEffects& effects() { return effects_; }

  /// Ends the run for a reason of the driver's, such as a signal or a full disk.
  void end(Ending ending) { exchange_.end(std::move(ending), false); }
  /// Sends the last report of this process.
  void leave(double now);
  /// Logs something of the driver's, and puts it on the run's timeline.
  void announce(Level level, std::string event, std::string text);

  bool checkpoint_due(double now) const;
  pb::Checkpoint checkpoint(double now);
  void set_durable(std::uint64_t round) { exchange_.set_durable(round); }

  std::uint64_t round() const { return integrator_->round(); }
  std::span<const double> action() const { return integrator_->action(); }
  const std::optional<Ending>& ending() const { return exchange_.ending(); }
  /// How the whole run ended, once the coordinator has written the result.
  const std::optional<Ending>& release() const { return release_; }
  /// Everyone's final action, which comes with the release to a player that brought its cost.
  const std::vector<double>& result() const { return result_; }

 private:
  void restore(const pb::Checkpoint& checkpoint);
  void observe();
  void log_progress(double now);
  void report(double now);
  pb::Final final_report();

  AgentSetup setup_;
  AgentEffects effects_;
  std::unique_ptr<Integrator> integrator_;
  Exchange exchange_;
  Reporter reporter_;
  std::uint64_t moment_ = 0;
  std::uint64_t directory_ = 0;
  std::optional<pb::Final> final_;
  std::optional<Ending> release_;
  std::vector<double> result_;
  CheckpointPace checkpoint_pace_;
  double next_progress_note_;
  double began_;
};

}  // namespace nashmesh
