#pragma once

#include <optional>

#include "check/feasibility/search.h"

namespace nashmesh::check {

/// Neither is set if the method reached no verdict.
struct LinearVerdict {
  std::optional<Vector> point;
  /// If no point meets the rows: the few that weigh most in the contradiction.
  std::optional<Indices> blamed;
};

/// Whether `solve_linear` takes these constraints: they are linear, and few enough to factorise.
bool suits_solver(const ConstraintSet& constraints);

/// Decides with the default method. `shared` has an entry for each row.
LinearVerdict solve_linear(const ConstraintSet& constraints, const std::vector<bool>& shared,
                           const Vector& start);

}  // namespace nashmesh::check
