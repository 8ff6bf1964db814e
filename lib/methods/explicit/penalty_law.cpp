#include "methods/explicit/penalty_law.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/estimates/stiffness.h"

namespace nashmesh {

PenaltyLaw::PenaltyLaw(const Game& game, PlayerView& view, const AutomaticSchedule& automatic)
    : game_(game),
      view_(view),
      automatic_(automatic),
      gradient_(view.player().size()),
      change_(game.variables.size()) {}

double PenaltyLaw::multiplier_at(std::size_t index, std::span<const double> x, double epsilon) const {
  const auto [value, gradient] = view_.constraints().at(index, x);
  return 2 * epsilon * automatic_.row_weight(index, gradient) * game_.constraints[index].row.excess(value);
}

Numbers PenaltyLaw::multipliers(const State& state) const {
  Numbers all(game_.constraints.size());
  for (std::size_t k = 0; k < all.size(); ++k)
    all[k] = multiplier_at(k, state.estimates, state.values.epsilon);
  return all;
}

/// Leaves F + the penalty's gradient in gradient_.
bool PenaltyLaw::take_gradient(const State& state) {
  if (!view_.gradient(state.estimates, gradient_) || !view_.curves_defined(state.estimates, true))
    return false;
  for (const auto& involved : view_.involvements()) {
    const double multiplier = multiplier_at(involved.index, state.estimates, state.values.epsilon);
    if (multiplier != 0 || game_.constraints[involved.index].affine())
      view_.add_price(involved, state.estimates, multiplier, gradient_);
  }
  return true;
}

std::optional<Ending> PenaltyLaw::next_action(const State& state, double step, DomainSearch& domain,
                                              std::span<double> next) {
  const Player& player = view_.player();
  const auto x = player.block(state.estimates);
  if (!take_gradient(state)) {
    std::ranges::copy(x, next.begin());
    return domain.next(game_, player, static_cast<std::uint64_t>(2 * automatic_.lag()), next);
  }
  domain.found(x);
  const ScheduleValues& values = state.values;
  for (std::size_t j = 0, variable = player.first; j < x.size(); ++j, ++variable) {
    const double offset =
        game_.is_helper(variable) ? 0 : x[j] - (game_.nearest.empty() ? 0 : game_.nearest[variable]);
    next[j] = x[j] - values.gamma * (gradient_[j] + values.delta * offset);
  }
  player.set.project(next);
  for (std::size_t j = 0; j < x.size(); ++j) next[j] = x[j] + step * values.sigma * (next[j] - x[j]);
  return runaway_in(game_, player, next, "Lower the step or gamma, or bound it.");
}

void PenaltyLaw::mix_estimates(State& state, const Heard& heard, double step) {
  std::ranges::fill(change_, 0);
  state.disagreement = 0;
  for (const auto& [weight, theirs] : heard) {
    for (std::size_t j = 0; j < change_.size(); ++j) change_[j] += weight * (theirs[j] - state.estimates[j]);
    state.disagreement = std::max(state.disagreement, view_.gap(theirs, state.estimates));
  }
  add_scaled(state.estimates, step * state.values.w, change_);
}

double PenaltyLaw::residual(const State& state, double lipschitz) {
  if (!take_gradient(state)) return not_known;
  const Numbers bounds(gradient_.size(), lipschitz);
  double residual = std::max(checked_residual(view_, state.estimates, gradient_, bounds),
                             largest_entry(view_.noise()) / lipschitz);
  const double tolerance = view_.tolerance() * view_.scale(state.estimates);
  for (const auto& involved : view_.involvements())
    residual = std::max(residual, view_.distance_to(involved, state.estimates, tolerance));
  return residual;
}

double PenaltyLaw::price_gap(const State& state, const Heard& heard) const {
  double gap = 0;
  for (const auto& involved : view_.involvements()) {
    if (game_.constraints[involved.index].owner) continue;
    const double slope = length_of(view_.constraints().at(involved.index, state.estimates).gradient);
    const double own = multiplier_at(involved.index, state.estimates, state.values.epsilon);
    for (const auto& [weight, theirs] : heard)
      gap =
          std::max(gap, std::abs(multiplier_at(involved.index, theirs, state.values.epsilon) - own) * slope);
  }
  return gap;
}

double PenaltyLaw::lipschitz_at(std::span<const double> x, double last) {
  if (!view_.gradient(x, gradient_)) return last;
  view_.measure_noise(x);
  auto [own, others] = view_.row_sums(x, gradient_, {});
  add_scaled(others, 1, own);
  const double slope = largest_entry(others);
  // The penalty follows the bound, so a bound that jitters would shake the actions.
  if (!(slope < infinity) || (view_.noisy() && std::abs(slope - last) < last / 4)) return last;
  return slope > 0 ? slope : largest_entry(gradient_) / scale_of(x);
}

}  // namespace nashmesh
