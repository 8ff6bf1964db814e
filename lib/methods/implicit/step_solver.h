#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "methods/common/player_view.h"
#include "methods/common/relay.h"
#include "methods/implicit/accelerator.h"

namespace nashmesh {

/// Solves backward Euler steps a sweep at a time. Each player runs a copy; the copies see the same blocks and
/// so stay equal, bit for bit.
///
/// A player's block is its proposal and its residual at the query. While step sizes are being measured, it
/// goes on with whether the player's gradient is affine, and the stiffness of each of its variables.
///
/// Accelerated moves are safeguarded by a proximal term. It fades while they succeed, and grows when they do
/// not, until the plain iteration contracts.
class StepSolver {
 public:
  enum class Outcome : std::uint8_t {
    working,
    solved,
    retreating,  ///< A cost was undefined at the query.
    undefined,   ///< No point could be found at which the cost of `culprit()` is defined.
  };

  explicit StepSolver(const Game& game);

  Layout layout() const { return measuring_ ? Layout{2, 2} : Layout{1, 1}; }
  void write_block(PlayerView& view, std::span<double> block) const;
  /// Takes everyone's blocks and, unless that solves the step, chooses the next query. The first sweep only
  /// looks at the start, and counts as solved.
  Outcome absorb(std::span<const double> blocks);

  /// Turns to a step, to be solved until the actions are sure to `accuracy`, relative to their scale.
  void pose(Step step, double accuracy);
  /// Has the next sweep look at this point instead.
  void look_at(Numbers point) { query_ = std::move(point); }

  const StepMap& map() const { return map_; }
  const Numbers& query() const { return query_; }
  bool affine() const { return affine_; }
  /// Whether any sweep has found all costs defined.
  bool started() const { return !accelerator_.empty(); }
  /// The point of the last such sweep, and the original game's residual there.
  const Numbers& visited() const { return visited_; }
  double residual() const { return residual_; }
  /// That point after one plain iteration.
  const Numbers& solution() const { return solution_; }
  /// For each unknown, the relative error in the actions that its part of the step's residual leaves room
  /// for.
  const Numbers& leeway() const { return leeway_; }
  /// The stiffness that sets the scale of delta.
  double leading_stiffness() const;
  /// Names the variable or constraint that is farthest from settled.
  std::string worst() const;
  std::uint64_t sweeps_on_step() const { return sweeps_on_step_; }
  std::size_t culprit() const { return culprit_; }

  void visit(Archive& archive);

 private:
  /// Lengths that show how a damped solve is going.
  struct Headway {
    double residual;
    double pull;  ///< Of the proximal term.
    bool solved;
  };

  std::span<const double> actions(const Numbers& point) const { return std::span(point).first(variables_); }
  Numbers measure_stiffness(PlayerView& view, std::span<const double> x, std::span<const double> gradient,
                            std::span<const double> force) const;
  bool overshot(const Numbers& proposals, const Numbers& stiffness) const;
  bool read_blocks(std::span<const double> blocks, Numbers& proposals, Numbers& stiffness);
  void adopt(Numbers stiffness);
  Outcome retreat();
  Numbers rounding_at(const Numbers& point) const;
  Headway measure();
  void adapt_stride(double residual);
  void adapt_damping(const Headway& headway);
  void start_again_from_best();
  void damp(double damping, const Numbers& anchor);
  void choose_query();

  const Game& game_;
  std::size_t variables_;
  StepMap map_;
  Accelerator accelerator_;
  Numbers query_, visited_, solution_, leeway_;
  double accuracy_ = 0, residual_ = infinity;
  std::uint64_t sweeps_ = 0, sweeps_on_step_ = 0, retreats_ = 0, culprit_ = 0;

  bool measuring_ = true, affine_ = true;
  double typical_stiffness_ = 1;
  double measured_scale_ = 1;  ///< Of the actions, when step sizes were last measured.

  double record_ = infinity;  ///< The least residual of this step without damping.
  double best_ = infinity;    ///< The least residual under the present damping.
  std::uint64_t since_best_ = 0;
  double ease_ = 0.01;  ///< The most that one success may shrink the damping by.
  double stride_ = 1;
  double unexplained_ = 0;
  double slack_ = 1;  ///< How much noisier the residual has proved than rounding should make it.
};

}  // namespace nashmesh
