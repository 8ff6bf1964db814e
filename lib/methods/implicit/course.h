#pragma once

#include <memory>
#include <optional>

#include "game/settings.h"
#include "methods/implicit/step_solver.h"

namespace nashmesh {

/// Actions past this size have diverged.
inline constexpr double runaway_scale = 1e50;

/// Where an implicit run stands. It is the same for all players.
struct RunPosition {
  double t = 0;
  Numbers point;  ///< Everyone's action, then the multipliers.
  ScheduleValues values;
  std::uint64_t moment = 0;
  double progress = 0;
  std::optional<Ending> ending;

  void visit(Archive& archive) { archive(t, point, values, moment, progress, ending); }
};

/// Chooses the steps of an implicit run and decides when it is over.
class Course {
 public:
  virtual ~Course() = default;

  /// Follows every sweep in which all costs were defined. The first counts as solved.
  virtual void follow(StepSolver& solver, bool solved, RunPosition& position) = 0;
  /// The ending if the run must stop here, at the round or time that `what` and `value` name.
  virtual Ending cut_short(const StepSolver& solver, const char* what, double value) const = 0;
  virtual void visit(Archive& archive) = 0;
};

/// The automatic schedule: follows the regularized solutions toward delta = 0.
std::unique_ptr<Course> make_path(const Game& game, const Settings& settings);
/// A given schedule: follows the law in its own time.
std::unique_ptr<Course> make_trajectory(const Game& game, const Settings& settings);

/// The ending of a run that stopped before it met `tolerance`.
Ending short_of_tolerance(const StepSolver& solver, const char* what, double value, double tolerance);

}  // namespace nashmesh
