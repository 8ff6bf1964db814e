#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "agent/problem.h"
#include "proto/wire.pb.h"
#include "safety/own_region.h"

namespace nashmesh {

/// A player's action, with its private variables, at one of the method's moments.
struct Iterate {
  std::uint64_t moment = 0;
  std::vector<double> x;
};

/// What a player remembers of its set points from one request to the next.
struct LastApplied {
  std::vector<std::pair<std::string, double>> values, private_values;
  std::vector<std::pair<std::string, double>> fallback, private_fallback;  ///< The last that it announced.
  std::vector<double> x;         ///< Over its variables in the plan.
  std::uint64_t steps = 0;       ///< Brief::steps, when the private values were applied.
  std::optional<double> solved;  ///< When it was asked for the last point that a solve gave.
};

/// The problem outlives it.
OwnRegion region_of(const Problem& problem);

/// The points among which a player's set point is chosen in one attempt. The problem outlives this.
class SetPoints {
 public:
  /// The brief's target covers the public variables. The private file has the last word.
  SetPoints(const Problem& problem, const Brief& brief, const LastApplied& last);

  /// Computed when it is first needed.
  const std::vector<double>& fallback();
  /// Keeps the iterate on offer, and returns it. Unless it is `exact`, it is first moved into the player's
  /// own region, and then there may be none.
  const Iterate* offer(Iterate iterate, bool exact);
  /// Empty if that moment was not offered.
  std::optional<std::vector<double>> blend(std::uint64_t moment, double share);

  /// What the coordinator may know of a point.
  pb::Point shown(const std::vector<double>& x, std::uint64_t moment = 0) const;

 private:
  const Problem& problem_;
  OwnRegion region_;
  std::vector<double> target_;
  std::optional<std::vector<double>> fallback_;
  std::map<std::uint64_t, Iterate> offers_;
};

}  // namespace nashmesh
