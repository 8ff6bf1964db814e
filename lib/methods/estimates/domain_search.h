#pragma once

#include <span>

#include "methods/common/archive.h"
#include "methods/estimates/player_view.h"

namespace nashmesh {

/// What a player does where its cost is undefined, since a method's equations say nothing there. It backs
/// toward its last good action, or tries points inside its set.
struct DomainSearch {
  Numbers defined_at;               ///< The last action at which the cost was defined.
  std::uint64_t undefined_for = 0;  ///< Steps.

  void found(std::span<const double> action) {
    defined_at.assign(action.begin(), action.end());
    undefined_for = 0;
  }
  /// Moves `action`, or gives up. The fault may lie with estimates that are still far off, so each point that
  /// is tried gets `patience` steps to spread.
  std::optional<Ending> next(const Game& game, const Player& player, std::uint64_t patience,
                             std::span<double> action);
  /// The ending of a run that stops before the cost was ever defined.
  std::optional<Ending> never_defined(const Player& player) const;

  void visit(Archive& archive) { archive.field(1, defined_at).field(2, undefined_for); }
};

}  // namespace nashmesh
