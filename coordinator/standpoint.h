#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "coordinator/planner.h"

namespace nashmesh {

/// Where the players of a standing game stand between solves.
struct Standpoint {
  std::shared_ptr<const Scenario> scenario;  ///< Its variables and constraints are the ones counted.
  std::vector<double> applied;               ///< The last answer; before the first, the start.
  std::optional<Restart> warm;               ///< Where the method had got to.
  /// Empty, or where players that have not confirmed that answer may be instead.
  std::vector<double> otherwise;
  std::uint64_t shifted = 0;  ///< The steps of all shifts.

  /// Moves so many steps along time. The last step is repeated.
  void shift(std::size_t steps);
  /// Carries over by name what the next scenario has too. The rest is at its start.
  void move_to(std::shared_ptr<const Scenario> next);
  /// The point that the players' fallbacks are nearest to, if they were at `last`.
  std::vector<double> fallback_target(std::vector<double> last) const;
};

}  // namespace nashmesh
