#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "output/record/record.h"

namespace nashmesh::testing {

/// A run that no game produced: actions that decay toward known values, one variable to a player, on a ring.
struct MadeUpRun {
  explicit MadeUpRun(std::size_t players = 3, std::size_t sample_count = 40);

  /// Writes the whole run folder but for its page, and returns its path.
  std::filesystem::path write(const std::filesystem::path& folder) const;
  void link(std::uint32_t a, std::uint32_t b);
  void link_everyone();

  Record record;
  std::vector<Sample> samples;
  std::vector<TimelineEvent> events;
};

/// Every text in it tries to be markup or a formula, and it has a restart and an outage.
MadeUpRun run_with_hostile_names();
/// Robots with positions `p` and a plan `u` over the steps, with a load, a state and a limit at each step.
MadeUpRun run_with_arrays(std::size_t robots = 3, std::size_t steps = 6);
/// Its actions overflow, and end as NaN.
MadeUpRun diverged_run();

}  // namespace nashmesh::testing
