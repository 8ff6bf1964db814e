#pragma once

#include "check/monotonicity/cost_cutter.h"
#include "check/wording.h"

namespace nashmesh::check {

/// Warns if a cost reads another player's variable which a shared equality ties to the reader's own. The
/// reader takes that variable as given, though a modeller who writes a demand or a state this way rarely
/// means it to.
void report_price_takers(const Scenario& scenario, CostCutter& cutter, const Section& section);

}  // namespace nashmesh::check
