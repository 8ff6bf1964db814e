#pragma once

#include <memory>

#include "game/settings.h"
#include "methods/implicit/iteration.h"

namespace nashmesh::implicit {

/// What every player shows of the run.
struct RunStatus {
  Solution shown;
  std::uint64_t moment = 0;
  double t = 0, progress = 0, residual = not_known, violation = not_known;
  ScheduleValues schedule;
  std::optional<bool> unique_multipliers;
  std::optional<Ending> ending;

  /// Makes the solver's last point the run's.
  void show(const SolverState& state);
  void visit(Archive& archive) {
    archive(shown, moment, t, progress, residual, violation, schedule, unique_multipliers, ending);
  }
};

/// Chooses the problems that a run solves, and decides when it is over.
class Stages {
 public:
  virtual ~Stages() = default;

  /// Follows every iteration. Once the solver has a verdict, it poses the next problem or ends the run.
  virtual void follow() = 0;
  /// Begins at the answer of an earlier solve, in its units.
  virtual void start_warm(const Solution& /*answer*/, const Units& /*units*/) {}
  /// For the record. Empty if iterations are not recorded.
  virtual std::string name() const = 0;
  virtual void visit(Archive& archive) = 0;
};

/// All of these outlive the stages.
struct StageContext {
  const Layout& layout;
  const Settings& settings;
  Solver& solver;
  SolverState& state;
  RunStatus& status;
};

/// With no schedule: an equilibrium, then the nearest one, and then the multipliers of least norm.
std::unique_ptr<Stages> make_search(const StageContext& context);
/// A given schedule: follows the law in its own time.
std::unique_ptr<Stages> make_trajectory(const StageContext& context);

/// The ending of a run that is stopped at `stop.rounds` or `stop.time`.
Ending cut_short(const Settings& settings, const SolverState& state, Cause cause, double value);
/// The ending for a verdict other than `solved`.
Ending ending_without_answer(const SolverState& state);

}  // namespace nashmesh::implicit
