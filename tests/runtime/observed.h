#pragma once

#include <map>
#include <stdexcept>
#include <vector>

#include "simulator/simulation.h"

namespace nashmesh::testing {

struct Observed {
  Record record;
  std::map<std::uint64_t, std::vector<double>> trajectory;  ///< What the coordinator's files would hold.
  double seconds = 0;                                       ///< On the simulated clock.
  std::size_t link_events = 0;
};

inline Observed observe_run(const Scenario& scenario, SimulationOptions options = {}) {
  Observed observed;
  auto& trajectory = observed.trajectory;
  options.on_start = [&](const std::optional<Sample>& last) {
    trajectory.erase(last ? trajectory.upper_bound(last->round) : trajectory.begin(), trajectory.end());
  };
  options.observe = [&](Coordinator& coordinator, double now) {
    if (now > 3600) throw std::runtime_error("the run hangs");
    observed.seconds = now;
    for (const Sample& sample : coordinator.effects().samples) trajectory.try_emplace(sample.round, sample.x);
    for (const Note& note : coordinator.effects().notes) {
      if (note.timeline && note.event.starts_with("link-")) ++observed.link_events;
    }
  };
  observed.record = simulate(scenario, options);
  return observed;
}

}  // namespace nashmesh::testing
