#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "base/vectors.h"
#include "game/constraint_function.h"
#include "scenario/scenario.h"

namespace nashmesh::sensitivity {

/// Its text says why, as a clause.
class NoDerivative : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A constraint that is at one of its limits.
struct ActiveRow {
  std::size_t constraint = 0;  ///< In Conditions, where the variables' bounds come first.
  int side = 0;                ///< 1 for the upper limit, -1 for the lower, and 0 for an equality.
  double multiplier = 0;       ///< Positive where the upper side binds.
};

/// The conditions of a game's variational equilibrium, with its bounds, own rows, balls and other
/// constraints g in one list:
///
///     F(x) + sum over the active rows of multiplier * grad g(x) = 0,      g(x) - limit = 0 for each of them.
class Conditions {
 public:
  /// All costs must be public. The scenario outlives this.
  explicit Conditions(const Scenario& scenario);

  const Game& game() const { return game_; }
  const Constraint& constraint(std::size_t k) const { return constraints_[k]; }
  /// Whether a point and its active rows mean the same in both.
  bool has_shape_of(const Conditions& other) const;

  /// The rows within `reach` of x, in the largest entry of the move.
  std::vector<ActiveRow> active_rows(std::span<const double> x, double reach);
  /// The left sides above: one per variable, and then one per row.
  Numbers residual(std::span<const double> x, std::span<const ActiveRow> rows);
  /// Their derivatives by x and by the multipliers.
  MatrixEntries jacobian(std::span<const double> x, std::span<const ActiveRow> rows);
  std::span<const Coefficient> gradient(std::span<const double> x, std::size_t constraint) {
    return functions_[constraint].gradient(x);
  }

 private:
  void add_own_set(const Player& player);

  const Game& game_;
  std::vector<std::unique_ptr<Cost>> costs_;
  std::vector<Constraint> constraints_;
  std::vector<ConstraintFunction> functions_;
};

}  // namespace nashmesh::sensitivity
