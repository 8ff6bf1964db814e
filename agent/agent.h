#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "agent/checkpoints.h"
#include "agent/effects.h"
#include "agent/exchange.h"
#include "agent/local_io.h"
#include "agent/reporter.h"
#include "methods/common/integrator.h"
#include "proto/plan.h"

namespace nashmesh {

Wiring wiring_of(const Plan& plan, const Role& role);

/// A player's part of the result. Its cost and gain bound take a solve of their own, and so are optional.
pb::Final final_report(const Problem& problem, Integrator& integrator, const Exchange& exchange,
                       const Ending& ending, bool with_standing);

struct AgentSetup {
  std::shared_ptr<const Plan> plan;
  Wiring wiring;
  pb::Identity identity;
  double report_period = 0.2;
  /// The most rounds between checkpoints. Unset for an agent that is never restarted: it takes no
  /// checkpoints, and its neighbours keep no old messages.
  std::optional<std::uint64_t> checkpoint_interval;
  /// Sees each new action. After a restart it sees the replayed ones again.
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  bool hold_exchange = false;  ///< The driver begins it, as in Exchange::hold.
};

/// One player's state machine in a single run. Messages and the time go in, effects come out; it touches no
/// socket, clock or file. The real process and the simulator are two drivers of it.
class Agent final : public LinkUser {
 public:
  /// Until `begin` it only reports.
  Agent(AgentSetup setup, double now);
  /// Throws InputError if the checkpoint is not this player's.
  void begin(std::shared_ptr<Problem> problem, const std::optional<pb::Checkpoint>& checkpoint, double now);
  bool begun() const { return exchange_.has_value(); }
  /// For a driver that carries rounds itself, once the agent has begun.
  Integrator& integrator() const { return *solve_.integrator; }
  Exchange& exchange() { return *exchange_; }  // NOLINT(bugprone-unchecked-optional-access)

  void receive(std::size_t link, Frame frame, double now) override;
  void receive(const pb::Guidance& guidance);
  void receiving(std::size_t link, double now) override;
  void connected(std::size_t link, double now) override;
  /// Does what can be done now. Call it after messages have come, and at `deadline`.
  void work(double now);
  double deadline() const;
  AgentEffects& effects() override { return effects_; }

  /// Ends the run for a reason of the driver's, such as a signal or a full disk.
  void end(Ending ending) { end(std::move(ending), false); }
  /// Sends the last report of this process.
  void leave(double now);
  /// Logs something of the driver's, and puts it on the run's timeline.
  void announce(Level level, std::string event, std::string text);

  bool checkpoint_due(double now) const;
  pb::Checkpoint checkpoint(double now);
  void set_durable(std::uint64_t round);

  std::uint64_t round() const { return exchange_ ? solve_.integrator->round() : 0; }
  /// Its own variables that users see.
  std::span<const double> action() const;
  LocalAnswer answer(Ending ending) const;
  const std::optional<Ending>& ending() const { return exchange_ ? exchange_->ending() : declined_; }
  /// How the whole run ended, once the coordinator has written the result.
  const std::optional<Ending>& release() const { return release_; }
  /// Everyone's final action, which comes with the release to a player that brought its cost.
  const std::vector<double>& result() const { return result_; }

 private:
  struct Solve {
    std::shared_ptr<Problem> problem;
    std::unique_ptr<Integrator> integrator;
  };

  void end(Ending ending, bool second_hand);
  void restore(const pb::Checkpoint& checkpoint);
  void add_expense(pb::Sample& sample) const;
  void observe();
  void log_progress(double now);
  void report(double now);

  AgentSetup setup_;
  AgentEffects effects_;
  Solve solve_;
  std::optional<Exchange> exchange_;
  std::optional<Ending> declined_;  ///< Why it never began.
  bool told_to_decline_ = false;
  Reporter reporter_;
  std::uint64_t moment_ = 0;
  std::optional<std::uint64_t> last_iteration_;  ///< Its sweep. Each new one is sampled.
  std::uint64_t directory_ = 0;
  std::optional<pb::Final> final_;
  std::optional<Ending> release_;
  std::vector<double> result_;
  CheckpointPace checkpoint_pace_;
  double next_progress_note_;
  double began_, now_;
};

}  // namespace nashmesh
