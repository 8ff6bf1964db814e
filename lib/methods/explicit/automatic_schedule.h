#pragma once

#include <algorithm>
#include <span>

#include "base/vectors.h"
#include "methods/common/archive.h"
#include "methods/common/integrator.h"

namespace nashmesh {

/// The explicit integrator's choice of whatever part of the schedule and step was not given.
class AutomaticSchedule {
 public:
  explicit AutomaticSchedule(const PlayerContext& context);

  /// Whether any choice depends on the costs.
  bool needs_lipschitz() const { return needs_lipschitz_; }
  /// Multiplies epsilon. An automatic penalty treats every gradient as if it were as long as the longest row.
  double row_weight(std::size_t row, std::span<const Coefficient> gradient) const;
  double degree() const { return degree_; }
  /// Rounds in which a change of action reaches most of the estimates.
  double lag() const { return lag_; }

  /// The halvings of the gain that keep a pure rotation stable at the start.
  double halvings_for_rotation() const;
  /// Completes `values` and returns the step. `lipschitz` is the largest of the players' Lipschitz bounds,
  /// and `halvings` is how often they have asked to halve the gain.
  double complete_step(ScheduleValues& values, std::uint64_t steps, double lipschitz, double halvings) const;

 private:
  double weight_for(std::span<const Coefficient> gradient) const;

  const Method& method_;
  bool needs_lipschitz_;
  double degree_;
  double mixing_ = 1;    ///< The fastest consensus that does not ring, as step * w.
  double longest_;       ///< 0 if epsilon is given.
  Numbers row_weights_;  ///< 0 for a curve or a norm, whose gradient changes.
  double row_norm_;      ///< Squared.
  double lag_ = 1;
};

/// Notices an action that swings to and fro and does not settle, as in a rotating game stepped too boldly.
class OscillationWatch {
 public:
  explicit OscillationWatch(std::size_t variables) : swings_(variables) {}

  /// Takes the action before and after each step. True once a variable keeps swinging as widely, and far
  /// wider than the move that `noise` causes.
  bool swings(std::span<const double> before, std::span<const double> after, double noise);
  /// Forgets the swings so far.
  void reset() { std::fill(swings_.begin(), swings_.end(), Swing{}); }

  void visit(Archive& archive) { archive.field(1, swings_); }

 private:
  struct Swing {
    double width = 0;  ///< Signed: the way gone since the last turn.
    double last = infinity, last_but_one = infinity;
    std::uint32_t undamped = 0;  ///< Turns in a row.

    void visit(Archive& archive) {
      archive.field(1, width).field(2, last).field(3, last_but_one).field(4, undamped);
    }
  };

  std::vector<Swing> swings_;
};

}  // namespace nashmesh
