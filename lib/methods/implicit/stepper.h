#pragma once

#include <memory>

#include "game/part.h"
#include "game/settings.h"
#include "methods/implicit/channels.h"

namespace nashmesh::implicit {

/// A sweep in which every cost was defined.
struct Sweep {
  Task task;
  const Share& measures;  ///< Of the players and the channels together.
  const Channels& channels;
  bool solved;  ///< Its answer solves the step.
  std::uint64_t sweeps_on_step;
};

/// Chooses the steps of a run, and decides when it is over.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Follows every sweep, starting with the survey. It leaves the move unset for the step to go on.
  virtual void follow(const Sweep& sweep, Orders& orders) = 0;
  /// Whether the run shows its trial points, or only its solved steps.
  virtual bool shows_trials() const = 0;
  virtual void visit(Archive& archive) = 0;
};

/// The automatic schedule: follows the regularized solutions toward delta = 0.
std::unique_ptr<Stepper> make_continuation(const Part& part, const Settings& settings, bool warm);
/// A given schedule: follows the law in its own time.
std::unique_ptr<Stepper> make_trajectory(const Part& part, const Settings& settings);

/// The ending of a run that is stopped at `stop.rounds` or `stop.time`.
Ending cut_short(const Settings& settings, const Bulletin& bulletin, Cause cause, double value);
/// The ending of a run in which the bulletin's player has met its obstacle at every start.
Ending no_start(const Bulletin& bulletin);
Ending undefined_cost(const std::string& quoted_player, const char* where);

}  // namespace nashmesh::implicit
