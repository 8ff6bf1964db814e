#pragma once

#include "methods/common/integrator_base.h"
#include "methods/estimates/agreement.h"
#include "methods/estimates/domain_search.h"
#include "methods/estimates/gain_control.h"
#include "methods/estimates/max_consensus.h"
#include "methods/estimates/own_problem.h"
#include "methods/estimates/stop_rule.h"

namespace nashmesh {

/// A method in which each player keeps estimates of all actions and of the shared constraints' multipliers,
/// and steps once it has heard its neighbours'. A subclass gives the step. This class carries the messages,
/// lets the players agree on Lipschitz bounds and on the gain, measures the residual, and stops.
class EstimateIntegrator : public IntegratorBase {
 public:
  void write(std::size_t link, std::vector<double>& message) const final;
  bool fits(std::size_t link, std::span<const double> message) const final;
  void advance(std::span<const std::span<const double>> messages) final;
  std::uint64_t digest() const final;
  bool settled() const final { return settled_; }
  std::uint64_t moment() const final { return round_; }
  std::span<const double> action() const final { return view_.player().block(estimates_); }
  Sample sample() final;
  std::vector<double> multipliers() const final;
  Standing standing() final { return view_.standing(estimates_, multipliers_); }
  void take_over(Integrator& previous) final;

 protected:
  /// What a neighbour said in this round.
  struct Heard {
    std::size_t player;
    double weight;
    std::span<const double> numbers;
  };

  /// `own_gauges` counts the values that the method wants agreed in each epoch.
  explicit EstimateIntegrator(const PlayerContext& context, std::size_t own_gauges = 0);

  /// Takes one round's step, and calls `move_to_next`.
  virtual void step(std::span<const Heard> heard) = 0;
  /// What the player tells its neighbours in this round: by default its estimates, then its multipliers.
  virtual void write_numbers(std::vector<double>& message) const;
  virtual std::size_t numbers_size() const { return estimates_.size() + shared_.size(); }
  /// How many of a neighbour's message are such numbers.
  virtual std::size_t size_of(std::span<const double> /*message*/) const { return numbers_size(); }
  /// Writes the method's own gauges, in each epoch but the first. `step` is the player's step residual.
  virtual void contribute(double /*step*/, std::span<double> /*gauges*/) {}
  /// Follows each epoch. True if the player has jumped, or now solves another regularized game.
  virtual bool agreed(const Agreement& /*agreement*/) { return false; }
  virtual Selection selection() const { return Selection::any; }
  /// The run stalled while the selection was `searching`.
  virtual void abandon_search() {}
  /// Follows a `take_over` from a solve that the players left in different rounds. It resets whatever must
  /// fit together across players.
  virtual void regroup() {}
  virtual ScheduleValues schedule() const = 0;
  /// A subclass has the tags from 20 to 99.
  void visit(Archive& archive) override;

  /// The scenario's value of one of the method's gains.
  std::optional<double> given(const char* gain) const;
  /// The rounds of this solve, and of those that it took over from.
  std::uint64_t clock() const { return earlier_rounds_ + round_; }
  /// The scenario's, or the default if it has no `stop`.
  const std::optional<double>& tolerance() const { return tolerance_; }
  /// Whether `lipschitz_` holds everyone's. A free player hears of an epoch's end a step before it acts on
  /// it.
  bool surveyed() const { return surveyed_; }
  /// 2^-halvings, where the players halve whenever one of them sees an oscillation.
  double gain_factor() const;
  /// Measures the disagreement with messages of the default kind.
  void compare_with(std::span<const Heard> heard);
  /// The weighted sum of the differences between the player's numbers and each neighbour's.
  Numbers laplacian(std::span<const Heard> heard) const;
  /// Leaves F in gradient_, and the Lagrangian's gradient in lagrangian_gradient_. Where the cost is
  /// undefined it looks for a better action instead, and returns false.
  bool take_gradients(std::span<const double> multipliers);
  /// Makes `next_` the action, if the own problem was `solved`.
  void move_to_next(bool solved);
  /// Reports how an own variable, or the multiplier of a shared constraint, has moved by the player's own
  /// step, and by how much it would have at full gain.
  void note_action(std::size_t own, double move, double full_move);
  void note_multiplier(std::size_t shared, double move, double full_move);

  const Game& game_;
  mutable PlayerView view_;
  OwnProblem own_;
  std::vector<std::size_t> shared_;  ///< Which of the game's constraints have no owner.

  Numbers estimates_;
  Numbers multipliers_;  ///< One for each of the game's constraints; 0 where it has an owner.
  Numbers lipschitz_;    ///< The Lipschitz bound of each variable's entry of F.
  /// By shared constraint: the largest sum of one player's absolute slopes in it, at any survey so far.
  Numbers row_sizes_;
  Numbers reach_;  ///< By shared constraint: the longest move of an action for a unit of its multiplier.

  Numbers gradient_, lagrangian_gradient_, next_;  // Scratch, by own variable.

 private:
  void gather(std::span<const std::span<const double>> messages);
  bool gradients_at(std::span<const double> multipliers, std::span<double> gradient,
                    std::span<double> slope) const;
  Culprit own_worst() const;
  double own_residual() const { return own_worst().residual; }
  double own_error() const;
  Culprit noisiest() const;
  Numbers optimality_terms() const;
  double drift();
  void write_survey(std::span<double> survey) const;
  void take_survey(std::span<const double> survey);
  void open_epoch();
  void close_epoch();
  void apply_stop_rule(std::span<const double> maxima);
  void check_limits();

  const Stop& stop_;
  const std::vector<std::size_t> curves_;  ///< The places in `shared_` of those that are not affine.
  const std::size_t gauge_count_;
  const bool free_;
  const std::optional<double> tolerance_;
  const std::uint64_t patience_;  ///< With an undefined cost.
  bool curved_ = false;           ///< Its curvature depends on where it stands.
  MaxConsensus consensus_;
  StopRecord record_;
  GainControl control_;
  DomainSearch domain_;
  double halvings_ = 0, proposed_halvings_ = 0;
  double disagreement_ = not_known;
  double peak_disagreement_ = 0, peak_step_ = 0;  ///< In this epoch.
  std::uint64_t opened_ = 0;                      ///< The round in which it opened.
  bool settled_ = true, surveyed_ = false;
  bool noisy_ = false;  ///< Some player's gradient is.
  /// The action when the rounds of this solve last doubled, and the time before.
  struct Landmark {
    std::uint64_t round = 0;
    Numbers action;

    void visit(Archive& archive) { archive.field(1, round).field(2, action); }
  } landmark_, earlier_landmark_;

  std::uint64_t earlier_rounds_ = 0;
  std::uint64_t first_epoch_ = 0;  ///< The first that holds only measurements of this solve.
  double change_ = 0;              ///< How far changes of the game have pushed an action, in this epoch.
  double horizon_ = 0;             ///< StopRecord::horizon of the solves before.

  std::vector<Heard> heard_, stale_;  // Scratch.
};

/// The most numbers that such a method's message holds.
std::size_t largest_estimate_message(const Game& game);

}  // namespace nashmesh
