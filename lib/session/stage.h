#pragma once

#include <filesystem>
#include <memory>

#include "coordinator/server.h"
#include "coordinator/standing_coordinator.h"
#include "session/launch.h"

namespace nashmesh {

/// Where a standing game is played: in a simulation, or by agents over real links.
class Stage {
 public:
  /// Asked often. An ending stops the solve.
  using Interruption = std::function<std::optional<Ending>()>;

  virtual ~Stage() = default;

  /// Has the agents open their links, and waits for those that this process starts. Throws SystemError if one
  /// cannot join.
  virtual void open(std::shared_ptr<const Scenario> scenario, std::uint64_t run, RunFolder& folder,
                    Cancellation& cancellation) = 0;
  /// Goes on with this scenario, and starts the agents of newcomers. Throws InputError, and changes nothing,
  /// if one has no key or no cost.
  virtual void recast(std::shared_ptr<const Scenario> scenario) = 0;
  /// Ends the processes that it started for those who are players no more.
  virtual void dismiss() {}
  /// Until there is a result. The question's times are on the monotonic clock.
  virtual Record play(Question question, RunFolder& folder, const Interruption& interruption) = 0;
  /// Throws what a callback on another thread threw during that.
  virtual void pass_on_exception() {}
  /// Looks after the agents for at most `patience` seconds, or until `descriptor` is readable.
  virtual void idle(RunFolder& folder, double patience, int descriptor) = 0;
  /// Ends the agents.
  virtual void close(RunFolder& /*folder*/) {}

  /// Once it is open.
  StandingCoordinator& coordinator() const { return *coordinator_; }

 protected:
  std::unique_ptr<StandingCoordinator> coordinator_;
};

/// The scenario outlives these. They throw InputError.
std::unique_ptr<Stage> local_stage(const Scenario& scenario, const Launch& launch, const RunOptions& options);
/// For agents that others start. The server outlives it. Whoever has a public key in `keys` is admitted.
std::unique_ptr<Stage> deployed_stage(Server& server, std::filesystem::path keys);

}  // namespace nashmesh
