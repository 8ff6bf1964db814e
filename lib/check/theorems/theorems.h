#pragma once

#include "check/theorems/timeline.h"
#include "check/wording.h"

namespace nashmesh::check {

/// "Theorem 1", "Theorem 2" or "Theorem 3"
std::string theorem_of(Law law);

/// Adds a finding for each condition of the law's theorem. Returns whether all hold, from t = 0.
bool report_conditions(const Method& method, const Constants& constants, const Timeline& timeline,
                       const Section& section);

}  // namespace nashmesh::check
