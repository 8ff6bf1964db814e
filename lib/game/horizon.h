#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace nashmesh {

/// What a clock shows.
struct Stamp {
  double wall = 0;               ///< Seconds since that clock showed 1970-01-01 00:00.
  std::optional<double> offset;  ///< Seconds by which it is ahead of UTC, if that is known.

  /// Seconds since 1970 in UTC. With no zone given, as if the clock showed UTC.
  double instant() const { return wall - offset.value_or(0); }
};

/// A scenario's key `time`.
struct Horizon {
  std::string name;  ///< `time.steps` as written. An axis whose size is written so is time.
  std::uint32_t steps = 0;
  double step = 0;  ///< In seconds; 0 if neither the scenario nor its data give one.
  std::optional<Stamp> start;
};

}  // namespace nashmesh
