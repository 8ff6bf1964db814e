#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "law/player_view.h"
#include "law/relay.h"
#include "law/step_map.h"

namespace nashmesh {

/// Solves backward Euler steps a sweep at a time. Each player runs a copy; the copies see the same blocks and
/// so stay equal, bit for bit.
///
/// A player's block is its proposal and its residual at the query. When `measuring`, it goes on with whether
/// its gradient is affine and the stiffness of each of its variables.
class StepSolver {
 public:
  enum class Outcome : std::uint8_t {
    working,
    solved,
    undefined,  ///< No point could be found at which the cost of `culprit()` is defined.
  };

  explicit StepSolver(const Game& game);

  Layout layout() const { return measuring_ ? Layout{2, 2} : Layout{1, 1}; }
  void write_block(PlayerView& view, std::span<double> block) const;
  /// Takes everyone's blocks and, unless that solves the step, chooses the next query.
  Outcome absorb(std::span<const double> blocks);

  /// Turns to a step, to be solved until the actions are sure to `accuracy`, relative to their scale.
  void pose(Step step, double accuracy);
  /// Has the next sweep look at this point instead.
  void look_at(Numbers point) { query_ = std::move(point); }

  const StepMap& map() const { return map_; }
  const Numbers& query() const { return query_; }
  /// Whether any sweep has found all costs defined.
  bool started() const { return !visits_.empty(); }
  /// The last such point, and the original game's residual there.
  const Numbers& visited() const { return visits_.front().point; }
  double residual() const { return residual_; }
  /// That point after one plain iteration.
  const Numbers& solution() const { return solution_; }
  /// The relative error in the actions that the step's residual leaves room for.
  double certainty() const { return certainty_; }
  /// Names the variable or constraint that is farthest from settled.
  std::string worst() const;
  std::size_t culprit() const { return culprit_; }

  void visit(Archive& archive);

 private:
  void write_stiffness(PlayerView& view, std::span<const double> gradient, std::span<double> stiffness) const;
  bool read_blocks(std::span<const double> blocks, Numbers& proposals, Numbers& stiffness);
  void adopt(Numbers stiffness);
  Outcome retreat();
  Outcome judge();
  void re_anchor(double damping);
  void choose_query();
  double scaled_gap(std::span<const double> a, std::span<const double> b) const;
  double doubt_of(const Visit& other, double rounding) const;
  double rounding_at(const Visit& visit) const;

  const Game& game_;
  std::size_t variables_;
  std::size_t capacity_;
  StepMap map_;
  std::vector<Visit> visits_;  ///< Newest first.
  Numbers query_, solution_;
  double accuracy_ = 0, certainty_ = infinity, residual_ = infinity;

  bool measuring_ = true, affine_ = true, disturbed_ = false;
  double typical_stiffness_ = 1, measured_scale_ = 1;
  std::uint64_t sweeps_ = 0, retreats_ = 0, culprit_ = 0;

  double record_ = infinity;  ///< The least residual of the step so far.
  double best_ = infinity;    ///< The least residual with the present anchor,
  std::uint64_t since_best_ = 0;
  double stride_ = 1;
  double expected_ = 0;
};

}  // namespace nashmesh
