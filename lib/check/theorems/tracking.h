#pragma once

#include "check/theorems/timeline.h"
#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// What a given schedule means for a run of this game.
struct Forecast {
  const Scenario& scenario;
  const Constants& constants;
  const Timeline& timeline;

  /// The rate proposition's bound on the distance to the regularised solution.
  void report_tracking_bound(bool conditions_hold, const Section& section) const;
  void report_explicit_rounds(const Section& section) const;
  /// The implicit integrator sets every estimate to its true value, which describes the law only for a large
  /// w.
  void report_small_w(const Section& section) const;
};

}  // namespace nashmesh::check
