#pragma once

#include <span>
#include <vector>

#include "base/vectors.h"
#include "methods/common/integrator.h"
#include "methods/estimates/constraint_values.h"

namespace nashmesh {

/// The game as one player sees it. This is the only part of the law that reads a cost.
/// `x` is always everyone's action, or the player's estimate of it.
class PlayerView {
 public:
  /// A constraint that the player's variables appear in.
  struct Involvement {
    std::size_t index;
    const Row* row;
    std::span<const Coefficient> own;  ///< Of its affine part.
  };

  explicit PlayerView(const PlayerContext& context);

  const Player& player() const { return player_; }
  const std::vector<Involvement>& involvements() const { return involvements_; }
  ConstraintValues& constraints() { return constraints_; }
  /// The one that the scenario gives, or 0.
  double tolerance() const { return tolerance_; }
  bool affine() const { return cost_.affine_gradient(); }

  /// What errors are relative to: the largest action, or 1 if that is smaller. Here and in the gaps, helper
  /// variables do not count.
  double scale(std::span<const double> x) const;
  /// The largest difference between two estimates; infinite if one is not finite.
  double gap(std::span<const double> a, std::span<const double> b) const;

  /// The player's block of F. False if it is not finite.
  bool gradient(std::span<const double> x, std::span<double> own);
  /// The same, but a cost that is undefined on a bound, as x log x is at 0, is read just inside it.
  /// Returns where it was read, which is empty if that is undefined too.
  std::span<const double> gradient_near(std::span<const double> x, std::span<double> own);
  /// Updates `noise`, if the cost is code. It takes a dozen gradients.
  void measure_noise(std::span<const double> x);
  /// By own variable: the standard deviation of the noise in the gradient, or 0.
  Numbers& noise() { return noise_; }
  bool noisy() const { return largest_entry(noise_) > 0; }
  /// As Cost::jacobian, but not misled by that noise.
  bool jacobian(std::span<const double> x, MatrixEntries& entries);
  /// Adds the multiplier times the player's block of the constraint's gradient.
  void add_price(const Involvement& involved, std::span<const double> x, double multiplier,
                 std::span<double> own);
  /// Whether each curved constraint that the player is in is met, or has a finite value and slope to follow.
  bool curves_defined(std::span<const double> x, bool own_too);
  /// The distance to the points that meet a constraint, by its tangent. Near a pole the tangent makes any
  /// violation look small, so a distance below `tolerance` counts only if such a short move does mend it.
  double distance_to(const Involvement& involved, std::span<const double> x, double tolerance);

  /// For each own variable, the sum over all variables k of |dF/dx_k| * weights[k]; no weights means ones.
  struct RowSums {
    Numbers own;  ///< The term of the variable itself.
    Numbers others;
  };
  /// Differences stand in for derivatives that are missing or infinite. `gradient` is the one at `x`.
  RowSums row_sums(std::span<const double> x, std::span<const double> gradient,
                   std::span<const double> weights);

  /// Whether a variable answers to another far more than to itself, as in a zero-sum game.
  bool rotates(std::span<const double> x);

  /// The longest move of a projected step against `slope`, with step sizes of 1/stiffness.
  double residual(std::span<const double> x, std::span<const double> slope,
                  std::span<const double> stiffness);
  /// The largest excess in the player's constraints, or distance from its own set.
  double violation(std::span<const double> x);

  Standing standing(std::span<const double> x, std::span<const double> multipliers);
  /// In a game that runs by force: the ending if the player finds a better reply to `x`.
  std::optional<Ending> refutation(std::span<const double> x, std::span<const double> multipliers);

 private:
  RowSums differenced_row_sums(std::span<const double> x, std::span<const double> gradient,
                               std::span<const double> weights);

  const Game& game_;
  std::size_t index_;
  const Player& player_;
  Cost& cost_;
  double tolerance_;
  ConstraintValues constraints_;
  std::vector<Involvement> involvements_;
  Numbers noise_;
  Numbers own_scratch_, scratch_, inside_;
};

/// Whether the neighbour on this link gets the player's message of this round. In a free run each player
/// follows a changing graph by its own count of rounds, so the listener decides.
bool is_heard(const PlayerContext& context, std::uint64_t round, std::size_t link);

/// Sample::estimates for this moment. The larger the game, the fewer samples have any.
Numbers sampled_estimates(const PlayerContext& context, std::span<const double> estimates,
                          std::uint64_t moment, bool last);

/// About how many rounds a change of action takes to reach most of the estimates.
double estimate_lag(const PlayerContext& context);

}  // namespace nashmesh
