// Seeded graphs and faults for the simulator.
#pragma once

#include <cstdint>

#include "base/random.h"
#include "simulator/simulation.h"

namespace nashmesh::testing {

/// The number in this environment variable, if it is set.
std::uint64_t chaos_setting(const char* name, std::uint64_t fallback);

enum class Shape : std::uint8_t { ring, path, star, complete, one_way_ring, changing_ring, count };

inline Shape any_shape(Random& random) {
  return static_cast<Shape>(random.below(static_cast<std::uint64_t>(Shape::count)));
}

Graph shaped(Shape shape, std::uint32_t players);

/// Draws loss, repetition, reordering, slow links and slow steps. Returns about how long a round then takes.
double disturb_machines(Network& network, SimulationOptions& options, Random& random);

/// Spreads partitions, crashes and power cuts over a run that would take `span` seconds without them.
void disturb_processes(Scenario& scenario, SimulationOptions& options, Random& random, double span);

}  // namespace nashmesh::testing
