#pragma once

#include <string>

#include "check/region.h"
#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// How fast the gradients change. Not known if no cost could be looked at.
struct Lipschitz {
  double whole = not_known;   ///< Of the pseudo-gradient F.
  double player = not_known;  ///< The largest of one player's gradient: the paper's b1 and b3.
  bool global = false;        ///< Every gradient is affine, so the bounds hold everywhere.
  std::string caveat;         ///< What they rest on otherwise.
};

/// Adds the findings on whether the costs are defined, convex and monotone.
Lipschitz report_costs(const Scenario& scenario, const Region& region, bool force, const Section& section);

}  // namespace nashmesh::check
