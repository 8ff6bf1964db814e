// The law with a multiplier in its penalty. In each round, with y the player's estimate of everyone, x its
// own part, c the shared constraints and u its anchor:
//   y, lambda <- the average of its own and those that it heard
//   p = max(0, lambda + rho c(y))
//   x <- the z of its own set that minimises
//        (F(y) + grad c(y)'p + delta (x - nearest))'(z - x) + |z - x|^2/2 in H + D, + |z - u|^2/2 in R
//   u += g (x - u),  lambda += g (p - lambda)
// docs/estimate-methods.md explains H, D, R, rho, g and delta.
#include "methods/shifted/shifted.h"

#include <algorithm>
#include <cmath>

#include "methods/common/portable.h"
#include "methods/estimates/estimate_integrator.h"

namespace nashmesh {
namespace {

constexpr double first_gain = 0.5;

/// A player's weight on its own estimates, as a share of its mean weight on a neighbour's. Without any, the
/// estimates on a graph with no odd cycle would ring.
constexpr double own_weight = 0.25;

/// D, as a share of the Lipschitz bound. Without it the penalty and the coupling together could overshoot.
constexpr double penalty_damping = 0.5;

/// Until the others' answers reach it, a player takes its own move along a constraint for a violation. So a
/// full penalty would hold it back, and rho is scaled down where news takes longer than this many rounds.
constexpr double short_lag = 6;

/// Delta starts at `first_delta` times the largest Lipschitz bound, falls tenfold with each stage, and is 0
/// once it would be below `last_delta` times the smallest.
constexpr double first_delta = 0.03, last_delta = 2e-4;
/// A stage ends when it is solved to this accuracy at best, or after so many rounds.
constexpr double stage_accuracy = 1e-3;
constexpr std::uint64_t longest_stage = 10'000;

/// Averaging spreads a value like a random walk, which must find the few players that hear its source.
double penalty_share(const Graph& graph) {
  const auto players = static_cast<double>(graph.size());
  const double hearers = 1 + 2 * static_cast<double>(graph.edges().size()) / players;
  const double lag = players / hearers * static_cast<double>(graph.flooding_time(0));
  return short_lag / std::max(lag, short_lag);
}

class ShiftedIntegrator final : public EstimateIntegrator {
 public:
  explicit ShiftedIntegrator(const PlayerContext& context)
      : EstimateIntegrator(context),
        given_gain_(given("gain")),
        penalty_share_(penalty_share(game_.graph)),
        anchor_(action().begin(), action().end()),
        overlaps_(estimates_.size()),
        binding_(shared_.size(), 1),
        prices_(multipliers_),
        weights_(anchor_),
        sums_(numbers_size()) {}

 private:
  void step(std::span<const Heard> heard) override;
  void agreed(double step_residual) override;
  ScheduleValues schedule() const override { return {.delta = delta_, .sigma = gain()}; }
  void visit(Archive& archive) override {
    EstimateIntegrator::visit(archive);
    archive.field(20, anchor_)
        .field(21, overlaps_)
        .field(22, binding_)
        .field(23, delta_)
        .field(24, stage_began_)
        .field(25, stage_seen_)
        .field(26, counted_);
  }

  double gain() const { return given_gain_.value_or(first_gain * gain_factor()); }
  void average(std::span<const Heard> heard);
  void take_prices();
  void count_overlaps();
  double smallest_bound() const;

  const std::optional<double> given_gain_;
  const double penalty_share_;
  Numbers anchor_;
  Numbers overlaps_;  ///< By variable: how many of the constraints that bound lately read it.
  /// By shared constraint: whether it has bound in this epoch, and in the last.
  std::vector<std::uint8_t> binding_, counted_;
  double delta_ = 0, stage_seen_ = 0;
  std::uint64_t stage_began_ = 0;

  Numbers prices_, weights_, sums_;  // Scratch.
};

void ShiftedIntegrator::average(std::span<const Heard> heard) {
  if (heard.empty()) return;
  double total = 0;
  for (const Heard& neighbour : heard) total += neighbour.weight;
  const double own = own_weight * total / static_cast<double>(heard.size());
  sums_.clear();
  write_numbers(sums_);
  for (double& sum : sums_) sum *= own / (own + total);
  for (const Heard& neighbour : heard) add_scaled(sums_, neighbour.weight / (own + total), neighbour.numbers);
  // A player's own word for its action is no estimate.
  std::ranges::copy(action(), view_.player().block(sums_).begin());
  for (const Heard& neighbour : heard) {
    const Player& player = game_.players[neighbour.player];
    std::ranges::copy(player.block(neighbour.numbers), player.block(sums_).begin());
  }
  std::copy_n(sums_.begin(), estimates_.size(), estimates_.begin());
  for (std::size_t k = 0; k < shared_.size(); ++k) multipliers_[shared_[k]] = sums_[estimates_.size() + k];
}

// With 1/rho = the sum over j of overlap_j slope_j^2 / bound_j, one step against the penalties of all binding
// constraints removes at most their excess (by the Cauchy-Schwarz inequality).
void ShiftedIntegrator::take_prices() {
  const double share = penalty_share_ * std::sqrt(std::min(1.0, gain() / first_gain));
  for (std::size_t k = 0; k < shared_.size() && surveyed(); ++k) {
    const std::size_t index = shared_[k];
    const auto [value, slopes] = view_.constraints().at(index, estimates_);
    double inverse_rho = 0;
    for (const auto& [j, a] : slopes) inverse_rho += (overlaps_[j] + 1 - counted_[k]) * a * a / bounds_[j];
    inverse_rho /= share;
    const double excess = game_.constraints[index].row.excess(value + inverse_rho * multipliers_[index]);
    const bool defined = std::isfinite(value + inverse_rho) && (excess == 0 || inverse_rho > 0);
    prices_[index] = !defined ? multipliers_[index] : excess == 0 ? 0 : excess / inverse_rho;
    if (prices_[index] != 0) binding_[k] = 1;
    const double full_move = prices_[index] - multipliers_[index];
    note_multiplier(k, gain() * full_move, full_move);
    multipliers_[index] += gain() * full_move;
    if (std::abs(multipliers_[index]) < 1e-200) multipliers_[index] = 0;  // Subnormal numbers are slow.
  }
}

void ShiftedIntegrator::step(std::span<const Heard> heard) {
  compare_with(heard);
  average(heard);
  take_prices();
  const auto x = action();
  if (!take_force(prices_)) return anchor_.assign(x.begin(), x.end());
  for (std::size_t j = 0, variable = view_.player().first; j < x.size(); ++j, ++variable) {
    const double delta = game_.is_helper(variable) ? 0 : delta_, proximal = own_.coupling()[j];
    force_[j] += delta * (x[j] - (game_.nearest.empty() ? 0 : game_.nearest[variable])) +
                 proximal * (x[j] - anchor_[j]);
    weights_[j] = delta + proximal + (own_.shared(j) ? penalty_damping * own_.bounds()[j] : 0);
  }
  move_to_next(own_.newton_step(estimates_, gradient_, force_, weights_, next_));
  for (std::size_t j = 0; j < x.size(); ++j) {
    note_action(j, gain() * (x[j] - anchor_[j]), x[j] - anchor_[j]);
    anchor_[j] += gain() * (x[j] - anchor_[j]);
  }
}

void ShiftedIntegrator::count_overlaps() {
  if (binding_ != counted_) {
    counted_ = binding_;
    std::fill(overlaps_.begin(), overlaps_.end(), 0);
    for (std::size_t k = 0; k < shared_.size(); ++k) {
      for (const std::uint32_t j : variables_of(game_.constraints[shared_[k]])) overlaps_[j] += counted_[k];
    }
  }
  std::fill(binding_.begin(), binding_.end(), 0);
}

/// Leaves out the variables that only follow their player's others.
double ShiftedIntegrator::smallest_bound() const {
  double smallest = infinity;
  for (const Player& player : game_.players) {
    const double negligible = 1e-5 * largest_entry(player.block(bounds_));
    for (const double bound : player.block(bounds_))
      smallest = bound > negligible ? std::min(smallest, bound) : smallest;
  }
  return smallest;
}

// Along a line of equilibria, a distance e from the regularized solution shows only as a step of e * delta/L.
// So delta is lowered once the steps are far below delta/L.
void ShiftedIntegrator::agreed(double step_residual) {
  count_overlaps();
  const double share = first_delta * portable::pow(0.1, stage_), largest = largest_entry(bounds_);
  const bool regularized = !game_.unique && share * largest > last_delta * smallest_bound();
  delta_ = regularized ? share * largest : 0;
  if (stage_ != stage_seen_) {
    stage_seen_ = stage_;
    stage_began_ = round_;
  } else if (regularized && (step_residual <= std::max(share, last_delta) * std::max(share, stage_accuracy) ||
                             round_ - stage_began_ >= longest_stage)) {
    proposed_stage_ = stage_ + 1;
  }
}

}  // namespace

std::unique_ptr<Integrator> make_shifted(const PlayerContext& context) {
  return std::make_unique<ShiftedIntegrator>(context);
}

}  // namespace nashmesh
