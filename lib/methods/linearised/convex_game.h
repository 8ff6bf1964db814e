#pragma once

#include <memory>

#include "methods/common/integrator.h"
#include "methods/linearised/functions.h"
#include "methods/linearised/tally.h"

namespace nashmesh::linearised {

/// What the home of a channel learns of it at a point. Of a sum only the value is known.
struct Total {
  double value = 0, linear_part = 0, squares = 0;  ///< As in Tangent, over all players.
  double curved = 0;                               ///< Above 0 if it is linearised.

  /// Whether a curve has no tangent there that could guide the players, as a distance has none at zero.
  bool blind() const { return curved > 0 && !(squares > 0 && squares < infinity); }
  void visit(Archive& archive) { archive(value, linear_part, squares, curved); }
};

/// A point that the players have surveyed.
struct Plan {
  Numbers x;                  ///< As in Functions.
  std::vector<Total> totals;  ///< By Part::homes.
  Multipliers multipliers;
  Numbers home_multipliers;  ///< By Part::homes.
  Maxima maxima;

  void visit(Archive& archive) { archive(x, totals, multipliers, home_multipliers, maxima); }
};

/// What keeps a linearised game solvable, and its answer near enough to be of use.
struct Damping {
  double proximal = 0;  ///< The weight of a proximal term on the nonlinear variables.
  double reach = 0;  ///< A variable gets the curvature to move no farther than this under the largest force.
  double price = 0;  ///< Of each unit of distance by which a linearised constraint gives way.
  bool all_elastic = false;  ///< Every curve may give way, and not only the violated inequalities.
  bool lagged = false;       ///< The cost sees the others' actions of the plan, and not their new ones.

  void visit(Archive& archive) { archive(proximal, reach, price, all_elastic, lagged); }
};

/// What the tolerance allows a constraint with these slopes to be missed by.
double allowed_excess(double squares, double value, double scale, double tolerance);

/// Whether the linearised cost follows the sums that the player reads. If not, the game would not be
/// monotone.
bool follows_rivals(const Functions& functions, const Damping& damping);

/// One player's part of the convex game that stands for the true one near a plan, and its solver.
class ConvexGame {
 public:
  /// `kept` says for each of the tally's channels whether it is part of this game. `functions` outlives it.
  ConvexGame(Functions& functions, const Tally& tally, std::span<const double> kept, const Plan& plan,
             const Damping& damping, double tolerance);
  ConvexGame(const ConvexGame&) = delete;
  ConvexGame& operator=(const ConvexGame&) = delete;
  ~ConvexGame();

  Integrator& solver() const { return *solver_; }
  /// The solver's actions and multipliers, for the true game. The sums are still those of the plan.
  Plan answer() const;
  /// The most that a constraint gives way by.
  double slack() const;
  /// What Functions::curved_force would be at `x` if the model were exact.
  Numbers modelled_force(std::span<const double> x, const Multipliers& multipliers) const;
  /// d'Hd, where H is the model's matrix for the player's own variables.
  double curvature_along(std::span<const double> move) const;

 private:
  class Model;

  void add_own_constraints(const Damping& damping, double tolerance);
  void add_channels(const std::function<bool(std::uint32_t)>& keeps, const Damping& damping,
                    double tolerance);
  void give_way(std::vector<Coefficient>& slopes, double lower, double upper, const Total& total,
                const Damping& damping, double tolerance);
  void add_model(const std::function<bool(std::uint32_t)>& keeps, const Damping& damping);

  Functions& functions_;
  Plan plan_;
  Part part_;
  Settings settings_;
  std::vector<std::size_t> own_places_,
      read_places_;  ///< Of the part's constraints and reads, in the true one's.
  std::unique_ptr<Model> model_;
  std::unique_ptr<Integrator> solver_;
};

}  // namespace nashmesh::linearised
