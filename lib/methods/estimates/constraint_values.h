#pragma once

#include <memory>
#include <span>
#include <vector>

#include "game/constraint_function.h"
#include "game/game.h"

namespace nashmesh {

/// The game's constraints, of whatever kind, as functions of everyone's action.
class ConstraintValues {
 public:
  /// What lies between the bounds of Constraint::row, and its gradient in the order of the variables.
  struct Reading {
    double value = 0;
    std::span<const Coefficient> gradient;  ///< Valid until the next reading.
  };

  explicit ConstraintValues(const Game& game) : game_(game) {}

  Reading at(std::size_t index, std::span<const double> x);
  /// Appends `weight` times the Hessian of the constraint's curve, if it has one.
  void add_hessian(std::size_t index, std::span<const double> x, double weight, MatrixEntries& entries);

 private:
  ConstraintFunction& function(std::size_t index);

  const Game& game_;
  std::vector<std::unique_ptr<ConstraintFunction>> functions_;  ///< Made when first read.
};

/// The coefficients on one player's variables, out of a list in the order of the variables.
inline std::span<const Coefficient> own_part(std::span<const Coefficient> coefficients,
                                             const Player& player) {
  return slice(coefficients, player.first, player.size());
}

/// The constraints that a player owns, with variables counted from its first.
std::vector<Constraint> owned_constraints(const Game& game, std::size_t player);

}  // namespace nashmesh
