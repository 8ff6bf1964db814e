#pragma once

#include <array>
#include <cstdint>
#include <span>

/// The automatic schedule's stop rule, as functions of what a sweep recorded.
namespace nashmesh::implicit {

/// A solved point of the path, compared with those before it. Distances are the largest over all variables.
struct PathRecord {
  std::span<const double> deltas;  ///< Its own, then those of the earlier points, newest first.
  /// Its distances from the last point, from the line through two, and from the parabola through three.
  std::array<double, 3> misses{};
  double creep = 0;       ///< As in Share.
  double inaccuracy = 0;  ///< How far it may be from the path itself.
};

struct PathEnd {
  std::uint32_t degree = 0;  ///< Of the polynomial to extrapolate to delta = 0.
  double error = 0;          ///< How far its end may be from the path's.
};

/// Takes the degree whose end moved least with the newest point. The error is that move, or the rest of the
/// way if that is longer, since the path may still turn a corner there. It is never below
/// the newest point's own, since two roughly solved points can agree.
PathEnd estimate_end(const PathRecord& record);

/// The most that the original game's residual may be at the extrapolated end. A force too faint to have bent
/// the path yet shows only there, so this is far below the tolerance until `level` is too small to hide one.
double residual_allowed(double tolerance, double level);

}  // namespace nashmesh::implicit
