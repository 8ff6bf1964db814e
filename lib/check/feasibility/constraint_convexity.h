#pragma once

#include "check/feasibility/region.h"

namespace nashmesh::check {

struct ConstraintConvexity {
  Indices convex;      ///< The constraints that are not affine, and against which there is no witness.
  bool proved = true;  ///< Every constraint is proved convex.
};

/// Adds a finding if some constraint is not affine. `region` does not know those yet.
ConstraintConvexity report_constraint_convexity(const Scenario& scenario, const Region& region,
                                                const Section& section);

}  // namespace nashmesh::check
