#pragma once

#include <memory>
#include <vector>

#include "coordinator/server.h"
#include "session/launch.h"

namespace nashmesh {

/// Where a standing game's plans are played: in a simulation, or by agents over real links.
class Stage {
 public:
  /// Asked often. An ending stops the solve.
  using Interruption = std::function<std::optional<Ending>()>;

  virtual ~Stage() = default;

  /// The players' public keys; none in a simulation.
  virtual std::vector<std::string> keys() const { return {}; }
  /// Hands out a plan that is for no request, so that the agents open their links. `x` is where the players
  /// stand. A planner outlives the call that brings the next.
  virtual void open(const Planner& planner, const std::vector<double>& x) = 0;
  /// Waits until the agents that this process starts have joined. Throws SystemError if one cannot.
  virtual void assemble(RunFolder& /*folder*/, Cancellation& /*cancellation*/) {}
  /// Plays a plan until its coordinator has a result or is outdated. `due` is on the monotonic clock.
  virtual const Coordinator& play(const Planner& planner, const std::vector<double>& x, RunFolder& folder,
                                  double due, const Interruption& interruption) = 0;
  /// Throws what a callback on another thread threw during that.
  virtual void pass_on_exception() {}
  /// Looks after the agents for at most `patience` seconds, or until `descriptor` is readable. False if they
  /// need a new plan.
  virtual bool idle(RunFolder& folder, double patience, int descriptor) = 0;
  /// Ends the agents.
  virtual void close(RunFolder& /*folder*/) {}
};

/// The scenario outlives these. They throw InputError.
std::unique_ptr<Stage> local_stage(const Scenario& scenario, const Launch& launch, const RunOptions& options);
/// For agents that others start. The server outlives it.
std::unique_ptr<Stage> deployed_stage(Server& server);

}  // namespace nashmesh
