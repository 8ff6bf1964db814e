#pragma once

#include <span>
#include <vector>

#include "safety/own_region.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// A game's hard shared constraints, as the scenario writes them. The scenario outlives this.
class SharedLimits {
 public:
  /// The point fallback + share * (iterate - fallback).
  struct Blend {
    double share = 0;
    double miss = 0;  ///< The largest, as a part of its constraint's size; 0 if all are met.
  };

  explicit SharedLimits(const Scenario& scenario);

  Compliance compliance(std::span<const double> x) const;
  /// The largest share in [0, 1] that meets them all, or else the one that misses them least. The left sides
  /// are convex, so it is enough to keep their chords within the limits.
  Blend blend(std::span<const double> fallback, std::span<const double> iterate) const;
  /// Whether they hold however the `doubtful` players choose between `x` and `other`.
  bool hold_in_every_mixture(std::span<const double> x, std::span<const double> other,
                             std::span<const std::size_t> doubtful) const;

 private:
  std::vector<LeftSide> sides(std::span<const double> x) const;
  bool is_affine(std::uint32_t constraint) const;

  const Scenario& scenario_;
  std::vector<std::uint32_t> hard_;  ///< In Game::constraints.
};

/// Against every hard constraint that the scenario holds.
Compliance public_compliance(const Scenario& scenario, std::span<const double> x);

}  // namespace nashmesh
