#pragma once

#include <cstddef>

#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// Returns whether the graph is connected: strongly if it is directed, and jointly if it changes.
bool report_connectivity(const Scenario& scenario, const Section& section);

/// Says how a sweep travels, and what it costs. The graph must be connected.
void report_sweeps(const Scenario& scenario, const Section& section);

/// The smallest eigenvalue of any L_i + B_i, which is the Laplacian without player i's row and column.
struct EstimateRate {
  double value = infinity;
  std::size_t player = 0;  ///< Whose action the others learn most slowly.
  bool exact = true;  ///< Otherwise only the likeliest players were tried, and the true value may be lower.
};

/// For a connected graph that is undirected and fixed.
EstimateRate slowest_estimate_rate(const Graph& graph);

/// For a connected graph: the diameter, or bounds on it where a search from every player would take too long.
std::string diameter_text(const Graph& graph);

}  // namespace nashmesh::check
