#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formula/cost.h"
#include "game/constraint.h"
#include "game/outcome.h"
#include "game/own_set.h"

/// What one player could gain by moving alone.
namespace nashmesh {

/// A shared constraint as one player meets it while the others stand still.
struct HeldConstraint {
  std::vector<Coefficient> coefficients;  ///< On its own variables, counted from its first.
  Formula curve;  ///< Empty, or at least the terms that hold one of its variables. It reads Position::x.
  /// How far the constraint's value may fall and rise from where it is at x; negative if it is violated.
  double room_below = infinity, room_above = infinity;
  double multiplier = 0;  ///< Positive where the upper side binds.
};

struct Position {
  std::span<const double> x;  ///< What the cost reads.
  std::size_t first = 0;      ///< Where the player's variables start in x.
  const OwnSet& set;
  std::span<const Constraint> owned;  ///< Variables count from the player's first, as for LocalSolver.
  std::span<const HeldConstraint> shared;
  std::span<const std::uint8_t> helpers;  ///< Empty, or one for each own variable.
  bool assumed = false;                   ///< As in Game.
  /// Empty, or its own multipliers in the order of LocalSolver::suggest. They only save time.
  std::span<const double> multipliers;

  std::span<const double> action() const { return x.subspan(first, set.size()); }
  bool owns(std::size_t variable) const { return variable >= first && variable - first < set.size(); }
  bool is_helper(std::size_t own) const { return !helpers.empty() && helpers[own] != 0; }
};

/// The player's cost, and a bound on its gain. The bound rests on convexity, so there is none if that is
/// assumed.
Standing standing_at(Cost& cost, const Position& position);

struct Reply {
  std::vector<double> action;  ///< The player's own variables.
  double gain = 0;
};

/// Searches the player's own set, within the shared constraints, for an action that costs clearly less than
/// its present one. It needs no convexity and always gives the same result, but may miss a narrow valley.
std::optional<Reply> better_reply(Cost& cost, const Position& position);

/// For an ending with Cause::better_reply. `variables` names the player's first variables; the others, and
/// helper variables, are left out of the text.
std::string better_reply_text(const std::string& player, std::span<const std::string> variables,
                              const Position& position, const Reply& reply);

}  // namespace nashmesh
