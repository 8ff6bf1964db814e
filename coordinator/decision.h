#pragma once

#include <vector>

#include "coordinator/attempt.h"

namespace nashmesh {

/// The point that the players are told to apply.
struct Choice {
  std::vector<double> x;
  double share = 0;  ///< Of the way from the fallbacks to the iterates.
  /// By player: the offer that it blends with, or null if it stays at its fallback.
  std::vector<const pb::Point*> offers;
};

/// The solvers' latest offers as they are. `stances` is by player, and outlives the choice.
Choice latest_point(const Attempt& attempt, const std::vector<pb::Stance>& stances,
                    std::vector<double> fallback);

/// Of the blends of the fallbacks with the iterates on offer, the one that meets the shared constraints and
/// is nearest to the latest iterate. If none meets them, the one that misses them least.
Choice safest_point(const Attempt& attempt, const std::vector<pb::Stance>& stances,
                    const std::vector<double>& fallback);

/// The seconds before a deadline at which the players stop, so that offers, decision and confirmations fit.
double deadline_margin(double deadline);

}  // namespace nashmesh
