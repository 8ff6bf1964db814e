#pragma once

#include <span>
#include <utility>
#include <vector>

#include "methods/estimates/domain_search.h"
#include "methods/explicit/automatic_schedule.h"

namespace nashmesh {

/// The law as the paper writes it, by forward Euler. With y the player's estimate of everyone and x its own
/// part,
///   x += h sigma (Proj[x - gamma (F(y) + 2 epsilon A'excess(y) + delta x)] - x)
///   y -= h w (the weighted sum over neighbours of y - their y)
class PenaltyLaw {
 public:
  /// What a sample is made from.
  struct State {
    double t = 0;
    Numbers estimates;
    ScheduleValues values;
    double disagreement = not_known;

    void visit(Archive& archive) {
      archive.field(1, t).field(2, estimates).field(3, values).field(4, disagreement);
    }
  };
  /// The neighbours' estimates, each with its weight.
  using Heard = std::vector<std::pair<double, std::span<const double>>>;

  /// The arguments outlive this.
  PenaltyLaw(const Game& game, PlayerView& view, const AutomaticSchedule& automatic);

  /// Writes the action after a step of this length, or gives the reason why there is none.
  std::optional<Ending> next_action(const State& state, double step, DomainSearch& domain,
                                    std::span<double> next);
  /// Takes the estimates' step, and measures the disagreement before it.
  void mix_estimates(State& state, const Heard& heard, double step);

  /// Of all the game's constraints.
  Numbers multipliers(const State& state) const;
  /// The longest move of a projected step of 1/lipschitz, or distance from a constraint.
  double residual(const State& state, double lipschitz);
  /// The largest difference that a neighbour's multipliers would make to the player's gradient. A large
  /// penalty turns a small disagreement into unequal prices, at which every residual is small though the
  /// answer is far.
  double price_gap(const State& state, const Heard& heard) const;
  /// Of the player's block of F near x, or `last` if that is undefined or may differ only by noise.
  double lipschitz_at(std::span<const double> x, double last);

 private:
  double multiplier_at(std::size_t index, std::span<const double> x, double epsilon) const;
  bool take_gradient(const State& state);

  const Game& game_;
  PlayerView& view_;
  const AutomaticSchedule& automatic_;
  Numbers gradient_, change_;  // Scratch.
};

}  // namespace nashmesh
