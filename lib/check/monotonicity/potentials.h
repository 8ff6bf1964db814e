#pragma once

#include <optional>

#include "check/feasibility/box.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// Looks at the costs' terms beyond the quadratic. Such a term is a convex potential if the rules of
/// composition prove it convex, and every player with a variable in it has it with the same weight. It then
/// adds the gradient of a convex function to the pseudo-gradient, which cannot spoil monotonicity.
///
/// Unset unless all are. Otherwise, rows a such that these terms are strictly monotone along any v with a'v
/// != 0.
std::optional<SparseMatrix> convex_potentials(const Scenario& scenario,
                                              const std::vector<std::uint8_t>& degrees, const Box& box);

}  // namespace nashmesh::check
