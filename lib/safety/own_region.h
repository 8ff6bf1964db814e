#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "game/game.h"
#include "game/part.h"

namespace nashmesh {

/// A constraint counts as met if it is missed by at most this share of the size of its terms, plus
/// `least_miss`.
inline constexpr double safety_tolerance = 1e-6, least_miss = 1e-9;

/// How a point stands against some hard constraints.
struct Compliance {
  bool safe = true;
  double violation = 0;  ///< The most by which it misses one, in that constraint's units.

  /// `size` is that of the terms of `value`, added up. A value that is not a number is not safe.
  void test(double lower, double value, double upper, double size);
  void add(const Compliance& other) {
    safe = safe && other.safe;
    violation = std::max(violation, other.violation);
  }
};

/// The left side of a constraint at a point, and the sizes of its terms added up.
struct LeftSide {
  double value = 0, size = 0;
};
LeftSide left_side(const Constraint& constraint, std::span<const double> x);

/// One player's own hard constraints. Variables count from its first. A soft constraint is among them, but
/// its helper can always take up the shortfall.
class OwnRegion {
 public:
  /// These outlive the region.
  explicit OwnRegion(const Part& part);
  OwnRegion(const Game& game, std::size_t player);

  Compliance compliance(std::span<const double> x) const;
  /// The point of the region nearest to `target`, in the first `counted` variables but for the helpers. Empty
  /// if there is none.
  std::optional<std::vector<double>> nearest(std::vector<double> target,
                                             std::size_t counted = SIZE_MAX) const;
  /// The same with the helpers as small as they can be. If the region is empty, the nearest point within the
  /// bounds.
  std::vector<double> fallback(std::vector<double> target, std::size_t counted = SIZE_MAX) const;

 private:
  bool is_helper(std::size_t variable) const { return !helpers_.empty() && helpers_[variable] != 0; }
  std::vector<double> within_bounds(std::vector<double> x) const;

  const OwnSet& set_;
  std::vector<Constraint> constraints_;
  std::span<const std::uint8_t> helpers_;
};

/// The same test for all players' own constraints at once.
Compliance own_compliance(const Game& game, std::span<const double> x);

}  // namespace nashmesh
