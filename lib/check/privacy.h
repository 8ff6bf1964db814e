#pragma once

#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// If any cost is private, says who sees what, and names the sums that expose a single player. The graph must
/// be connected.
void report_privacy(const Scenario& scenario, const Section& section);

}  // namespace nashmesh::check
