#pragma once

#include "check/feasibility/search.h"
#include "check/monotonicity/slopes.h"

namespace nashmesh::check {

/// With no constraints an equilibrium is a solution of F(x) = 0. Looks for one of an affine F, given at `x`.
SearchResult search_for_zero(const Slopes& slopes, Vector x);

void report_existence(const Game& game, const SearchResult& zero, const Section& section);

}  // namespace nashmesh::check
