#include "methods/estimates/player_view.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/numbers.h"
#include "base/random.h"
#include "methods/common/measures.h"
#include "methods/estimates/noise.h"

namespace nashmesh {

PlayerView::PlayerView(const PlayerContext& context)
    : game_(context.game),
      index_(context.player),
      player_(context.game.players[context.player]),
      cost_(context.cost),
      tolerance_(context.settings.stop.tolerance.value_or(0)),
      constraints_(game_),
      noise_(player_.size()),
      own_scratch_(player_.size()),
      scratch_(context.game.variables.size()) {
  for (std::size_t k = 0; k < game_.constraints.size(); ++k) {
    const Constraint& constraint = game_.constraints[k];
    const auto own = own_part(constraint.row.coefficients, player_);
    const auto is_own = [&](std::size_t j) { return j - player_.first < player_.size(); };
    if (!own.empty() || (!constraint.affine() && std::ranges::any_of(variables_of(constraint), is_own))) {
      involvements_.push_back({k, &constraint.row, own});
    }
  }
}

double PlayerView::scale(std::span<const double> x) const {
  if (game_.helpers.empty()) return scale_of(x);
  return std::max(1.0, gap(x, Numbers(x.size())));
}

double PlayerView::gap(std::span<const double> a, std::span<const double> b) const {
  if (game_.helpers.empty()) return largest_gap(a, b);
  double largest = 0;
  for (std::size_t j = 0; j < a.size(); ++j) {
    const double apart = std::abs(a[j] - b[j]);
    if (!game_.is_helper(j)) largest = std::isnan(apart) ? infinity : std::max(largest, apart);
  }
  return largest;
}

bool PlayerView::gradient(std::span<const double> x, std::span<double> own) {
  cost_.gradient(x, own);
  return all_finite(own);
}

std::span<const double> PlayerView::gradient_near(std::span<const double> x, std::span<double> own) {
  if (gradient(x, own)) return x;
  inside_.assign(x.begin(), x.end());
  const double margin = 1e-13 * fine_scale_of(x);
  for (const Player& player : game_.players) {
    for (std::size_t k = 0, j = player.first; k < player.size(); ++k, ++j) {
      const double low = player.set.lower[k] + margin, high = player.set.upper[k] - margin;
      if (low < high) inside_[j] = std::clamp(x[j], low, high);
    }
  }
  return largest_gap(inside_, x) <= 2 * margin && gradient(inside_, own) ? inside_
                                                                         : std::span<const double>();
}

void PlayerView::measure_noise(std::span<const double> x) {
  // One measurement can miss the noise, so an earlier one fades slowly.
  constexpr double fading = 0.9, forgotten = 1e-14;
  if (player_.size() == 0 || cost_.jacobian_row(x, 0, scratch_)) return;
  const Numbers found = gradient_noise(cost_, game_, x, player_.size());
  for (std::size_t j = 0; j < found.size(); ++j)
    noise_[j] = std::max(found[j], noise_[j] > forgotten ? fading * noise_[j] : 0);
}

bool PlayerView::jacobian(std::span<const double> x, MatrixEntries& entries) {
  return noisy() ? noisy_jacobian(cost_, game_, x, noise_, entries)
                 : cost_.jacobian(x, player_.size(), entries);
}

void PlayerView::add_price(const Involvement& involved, std::span<const double> x, double multiplier,
                           std::span<double> own) {
  const bool affine = game_.constraints[involved.index].affine();
  for (const auto& [j, a] :
       affine ? involved.own : own_part(constraints_.at(involved.index, x).gradient, player_)) {
    own[j - player_.first] += multiplier * a;
  }
}

bool PlayerView::curves_defined(std::span<const double> x, bool own_too) {
  return std::ranges::all_of(involvements_, [&](const Involvement& involved) {
    const Constraint& constraint = game_.constraints[involved.index];
    if (constraint.curve.empty() || (constraint.owner && !own_too)) return true;
    const auto [value, gradient] = constraints_.at(involved.index, x);
    if (value <= involved.row->upper) return true;
    return std::isfinite(value) &&
           std::ranges::all_of(gradient, [](const Coefficient& entry) { return std::isfinite(entry.value); });
  });
}

double PlayerView::distance_to(const Involvement& involved, std::span<const double> x, double tolerance) {
  const auto [value, gradient] = constraints_.at(involved.index, x);
  if (value >= involved.row->lower && value <= involved.row->upper) return 0;
  const double slope = length_of(gradient), distance = std::abs(involved.row->excess(value)) / slope;
  if (std::isnan(value) || std::isnan(distance)) return infinity;
  if (game_.constraints[involved.index].curve.empty() || distance >= tolerance) return distance;
  const std::vector<Coefficient> normal(gradient.begin(), gradient.end());
  std::copy(x.begin(), x.end(), scratch_.begin());
  // Shorter moves are tried too, since a long one may cross a small set.
  for (const double move : {10 * tolerance, tolerance, 2 * distance}) {
    for (const auto& [j, a] : normal) scratch_[j] = x[j] - move * a / slope;
    if (constraints_.at(involved.index, scratch_).value <= involved.row->upper) return distance;
  }
  return 10 * tolerance;
}

PlayerView::RowSums PlayerView::row_sums(std::span<const double> x, std::span<const double> gradient,
                                         std::span<const double> weights) {
  RowSums sums{Numbers(player_.size()), Numbers(player_.size())};
  if (MatrixEntries entries; noisy() && jacobian(x, entries)) {
    for (const auto& [k, j, slope] : entries)
      (j == player_.first + k ? sums.own : sums.others)[k] +=
          std::abs(slope) * (weights.empty() ? 1 : weights[j]);
    return sums;
  }
  for (std::size_t k = 0; k < player_.size(); ++k) {
    if (!cost_.jacobian_row(x, k, scratch_)) return differenced_row_sums(x, gradient, weights);
    if (!weights.empty()) multiply(scratch_, weights);
    sums.own[k] = std::abs(std::exchange(scratch_[player_.first + k], 0));
    for (const double entry : scratch_) sums.others[k] += std::abs(entry);
    if (!std::isfinite(sums.own[k] + sums.others[k])) return differenced_row_sums(x, gradient, weights);
  }
  return sums;
}

// Variables move in a few groups, so that the work does not grow with the game. Unequal moves keep the
// entries of a group from cancelling.
PlayerView::RowSums PlayerView::differenced_row_sums(std::span<const double> x,
                                                     std::span<const double> gradient,
                                                     std::span<const double> weights) {
  constexpr std::size_t groups = 8;
  const double heaviest = weights.empty() ? 1 : largest_entry(weights);
  const double reach = 1e-7 * std::max(largest_entry(x), 1e-3) / heaviest;
  RowSums sums{Numbers(player_.size()), Numbers(player_.size())};
  Random random(1);
  for (std::size_t group = 0; group < 2 * groups; ++group) {
    std::copy(x.begin(), x.end(), scratch_.begin());
    bool moved = false;
    for (const Player& player : game_.players) {
      for (std::size_t j = player.first; j < player.first + player.size(); ++j) {
        if (j % groups + (&player == &player_ ? groups : 0) != group) continue;
        const double move = reach * (weights.empty() ? 1 : weights[j]) * random.uniform(0.8, 1.3);
        scratch_[j] += x[j] + move <= player.set.upper[j - player.first] ? move : -move;
        moved = true;
      }
    }
    if (!moved || !this->gradient(scratch_, own_scratch_)) continue;
    for (std::size_t k = 0; k < player_.size(); ++k) {
      const bool own = (player_.first + k) % groups + groups == group;
      (own ? sums.own : sums.others)[k] += std::abs(own_scratch_[k] - gradient[k]) / reach;
    }
  }
  return sums;
}

bool PlayerView::rotates(std::span<const double> x) {
  for (std::size_t k = 0; k < player_.size() && cost_.jacobian_row(x, k, scratch_); ++k) {
    if (100 * std::abs(scratch_[player_.first + k]) < largest_entry(scratch_)) return true;
  }
  return false;
}

double PlayerView::residual(std::span<const double> x, std::span<const double> slope,
                            std::span<const double> stiffness) {
  const auto own = player_.block(x);
  const auto sizes = std::span(scratch_).first(own.size());
  for (std::size_t j = 0; j < own.size(); ++j) {
    sizes[j] = 1 / stiffness[j];
    own_scratch_[j] = own[j] - sizes[j] * slope[j];
  }
  player_.set.project(own_scratch_, sizes);
  return largest_gap(own, own_scratch_);
}

double PlayerView::violation(std::span<const double> x) {
  const auto own = player_.block(x);
  std::copy(own.begin(), own.end(), own_scratch_.begin());
  player_.set.project(own_scratch_);
  double largest = largest_gap(own, own_scratch_);
  for (const Involvement& involved : involvements_) {
    if (game_.constraints[involved.index].helper) continue;
    largest = std::max(largest, std::abs(involved.row->excess(constraints_.at(involved.index, x).value)));
  }
  return largest;
}

bool is_heard(const PlayerContext& context, std::uint64_t round, std::size_t link) {
  const Graph& graph = context.game.graph;
  if (context.settings.method.free_running || !graph.changing()) return graph.tells(context.player, link);
  return graph.weight_out(round, context.player, link) > 0;
}

Numbers sampled_estimates(const PlayerContext& context, std::span<const double> estimates,
                          std::uint64_t moment, bool last) {
  // All players' estimates in one sample, and in the samples of each doubling of the moment.
  constexpr std::uint64_t most_in_sample = 100'000, most_in_octave = 25'000;
  const std::uint64_t count = context.game.players.size() * context.game.variables.size();
  if (context.standing || count == 0 || count > most_in_sample) return {};
  const std::uint64_t samples = std::bit_floor(std::max<std::uint64_t>(most_in_octave / count, 1));
  // Large estimates also keep apart from the start, or they would slow the first rounds on a slow link.
  const std::uint64_t stride =
      std::max({std::bit_floor(moment) / samples, std::bit_floor(count / 256), std::uint64_t{1}});
  if (!last && moment % stride != 0) return {};
  Numbers shown;
  for (std::size_t j = 0; j < estimates.size(); ++j) {
    if (!context.game.is_helper(j)) shown.push_back(estimates[j]);
  }
  return shown;
}

// An estimate is fed by one player alone and must spread over all of them.
double estimate_lag(const PlayerContext& context) {
  const Graph& graph = context.game.graph;
  const auto crossing = static_cast<double>(graph.changing() ? graph.flooding_time(0) : context.diameter);
  return static_cast<double>(graph.size()) * std::max(1.0, crossing / 2);
}

}  // namespace nashmesh
