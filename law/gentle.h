#pragma once

#include <span>

#include "law/archive.h"
#include "law/integrator.h"
#include "law/vectors.h"

namespace nashmesh {

/// The explicit integrator's choice of whatever part of the schedule and step was not given.
class GentleSchedule {
 public:
  explicit GentleSchedule(const Seat& seat);

  /// Whether any choice depends on the costs.
  bool needs_stiffness() const { return needs_stiffness_; }
  double degree() const { return degree_; }
  /// Rounds in which a change of action reaches most of the estimates.
  double lag() const { return lag_; }

  /// Completes `values` and returns the step. `stiffness` is the largest of the players' Lipschitz bounds,
  /// and `caution` counts the swings that they have reported.
  double complete_step(ScheduleValues& values, std::uint64_t steps, double stiffness, double caution) const;

 private:
  const Method& method_;
  bool needs_stiffness_;
  double degree_;
  double mixing_ = 1;  ///< The fastest consensus that does not ring, as step * w.
  double row_norm_;    ///< Squared.
  double lag_ = 1;
};

/// Notices an action that swings to and fro and does not settle, as in a rotating game stepped too boldly.
class SwingWatch {
 public:
  SwingWatch(std::span<const double> action, double lag);

  /// Takes the action after each step. True when a whole window of steps has shown such a swing.
  bool swings(std::span<const double> before, std::span<const double> after);

  void visit(Archive& archive) { archive(opening_, travel_, pace_, steps_, opened_); }

 private:
  double shortest_window_;
  Numbers opening_;    ///< The action when the window opened.
  double travel_ = 0;  ///< The length of its path since.
  double pace_ = 0;    ///< Travel per step in the window before.
  std::uint64_t steps_ = 0, opened_ = 0;
};

}  // namespace nashmesh
