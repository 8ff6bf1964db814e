#pragma once

#include <span>

#include "local/local_solver.h"
#include "methods/common/archive.h"
#include "methods/estimates/player_view.h"

namespace nashmesh {

/// One player's own minimisation, at its estimates and over its whole own set, and the curvature that sizes
/// its steps. `y` is the estimate of everyone's action; other vectors are by own variable unless they say
/// otherwise.
class OwnProblem {
 public:
  OwnProblem(const PlayerContext& context, PlayerView& view);

  /// Takes the Jacobian of the Lagrangian's gradient. `multipliers` has one for each of the game's
  /// constraints, and `bounds` is everyone's last Lipschitz bound, by variable. It keeps what it had if a
  /// derivative is not finite.
  void measure(std::span<const double> y, std::span<const double> multipliers,
               std::span<const double> bounds);
  /// Whether the last step showed that the curvature has changed.
  bool outdated() const { return outdated_; }
  /// The absolute row sums of the Jacobian without the own Hessian H. Always above 0.
  std::span<const double> coupling() const { return coupling_; }
  /// The Lipschitz bounds: `coupling` plus the diagonal of H.
  std::span<const double> lipschitz() const { return lipschitz_; }
  /// Whether a shared constraint reads the variable.
  bool shared(std::size_t own) const { return shared_[own] != 0; }

  /// Minimises slope'(z - x) + |z - x|^2/2 in the metric H + diag(weights), where x is the own part of y.
  /// The step is shortened where the cost curves far more than H says. `gradient` is F's part of `slope`.
  /// False if the own set is empty.
  bool newton_step(std::span<const double> y, std::span<const double> gradient, std::span<const double> slope,
                   std::span<const double> weights, std::span<double> z);
  /// The same in the metric diag(weights) alone.
  bool gradient_step(std::span<const double> y, std::span<const double> gradient,
                     std::span<const double> slope, std::span<const double> weights, std::span<double> z);

  /// Moves `x` to the nearest point of the own set, if there is one.
  void project(std::span<double> x);

  struct Probe {
    double residual = not_known;  ///< The longest move of a step against the slope; 0 at an equilibrium.
    std::size_t variable = 0;     ///< Which of the game's variables makes that move.
    Numbers multipliers;          ///< Of the constraints that the player owns.
  };
  /// Changes nothing that later steps read. A move within `tolerance`, which could end a run, is tested
  /// further.
  Probe probe(std::span<const double> y, std::span<const double> slope, double tolerance = 0) const;

  void visit(Archive& archive);

 private:
  /// The arguments of the last good `measure`, from which its results follow.
  struct Point {
    Numbers y, multipliers, bounds;

    void visit(Archive& archive) { archive.field(1, y).field(2, multipliers).field(3, bounds); }
  };

  bool take_jacobian(const Point& at);
  void split_jacobian(const Point& at);
  void raise_to_floors(const Point& at);
  bool solve(LocalSolver& solver, bool with_hessian, std::span<const double> weights,
             std::span<const double> x, std::span<const double> slope, std::span<double> z) const;
  Numbers secant_factors(std::span<const double> y, double move) const;
  bool meets_a_wall(std::span<const double> y, std::span<const double> trial);
  void shorten(std::span<const double> y, std::span<const double> gradient, std::span<const double> weights,
               bool with_hessian, std::span<double> z);

  const Game& game_;
  PlayerView& view_;
  const Player& player_;
  std::vector<Constraint> owned_;
  std::vector<char> shared_;
  std::vector<std::size_t> shared_curves_;  ///< Among the game's constraints, those that the player is in.
  LocalSolver solver_;
  mutable LocalSolver prober_;

  Point measured_;
  bool outdated_ = false;
  MatrixEntries hessian_;  ///< Symmetric, and shifted if it may not be positive semidefinite.
  Numbers coupling_, lipschitz_;
  std::vector<char> ignored_;  ///< By own variable: whether the cost has neither slope nor curvature in it.

  MatrixEntries jacobian_;  // Scratch.
  mutable MatrixEntries metric_;
  mutable Numbers sizes_;
  Numbers trial_, trial_gradient_;
};

}  // namespace nashmesh
