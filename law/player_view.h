#pragma once

#include <span>
#include <vector>

#include "law/integrator.h"
#include "law/vectors.h"

namespace nashmesh {

/// The game as one player sees it. This is the only part of the law that reads a cost.
/// `x` is always everyone's action, or the player's estimate of it.
class PlayerView {
 public:
  /// A constraint that the player's variables appear in.
  struct Share {
    std::size_t index;
    const Row* row;
    std::span<const Coefficient> own;
  };

  explicit PlayerView(const Seat& seat);

  const Player& player() const { return player_; }
  const std::vector<Share>& shares() const { return shares_; }
  bool affine() const { return cost_.affine_gradient(); }

  /// The player's block of F. False if it is not finite.
  bool gradient(std::span<const double> x, std::span<double> own);
  /// Adds the player's block of A'(multipliers).
  void add_prices(std::span<const double> multipliers, std::span<double> own) const;

  /// For each own variable, the sum over all variables k of |dF/dx_k| * weights[k]; no weights means ones.
  /// Differences stand in for derivatives that are missing or infinite. `gradient` is the one at `x`.
  void row_sums(std::span<const double> x, std::span<const double> gradient, std::span<const double> weights,
                std::span<double> sums);

  /// Whether a variable answers to another far more than to itself, as in a zero-sum game.
  bool rotates(std::span<const double> x);

  /// The longest move of a projected step against `force`, with step sizes of 1/stiffness.
  double residual(std::span<const double> x, std::span<const double> force,
                  std::span<const double> stiffness);
  /// The largest excess in the player's constraints, or distance from its own set.
  double violation(std::span<const double> x);

  Standing standing(std::span<const double> x, std::span<const double> multipliers);

 private:
  void differenced_row_sums(std::span<const double> x, std::span<const double> gradient,
                            std::span<const double> weights, std::span<double> sums);

  const Game& game_;
  const Player& player_;
  Cost& cost_;
  std::vector<Share> shares_;
  Numbers own_scratch_, scratch_;
};

}  // namespace nashmesh
