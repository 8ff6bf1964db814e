// The law with a multiplier in its penalty. In each round, with y the player's estimate of everyone, x its
// own part, c the shared constraints and u its proximal centre:
//   y, lambda <- the average of its own and those that it heard
//   p = max(0, lambda + rho c(y))
//   x <- the z of its own set that minimises
//        (F(y) + grad c(y)'p + delta (x - nearest))'(z - x) + |z - x|^2/2 in H + D, + |z - u|^2/2 in R
//   u += g (x - u),  lambda += g (p - lambda)
// docs/estimate-methods.md explains H, D, R, rho and g, and tikhonov_path.h chooses delta.
#include "methods/shifted/shifted.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/estimates/estimate_integrator.h"
#include "methods/shifted/anderson.h"
#include "methods/shifted/tikhonov_path.h"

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

/// Averaging spreads a value like a random walk, which must find the few players that hear its source.
double penalty_share(const Graph& graph) {
  const auto players = static_cast<double>(graph.size());
  const double hearers = 1 + 2 * static_cast<double>(graph.edges().size()) / players;
  const double lag = players / hearers * static_cast<double>(graph.flooding_time(0));
  return short_lag / std::max(lag, short_lag);
}

/// Only in a monotone game does the regularized solution tend to the nearest equilibrium.
bool seeks_nearest(const PlayerContext& context) {
  // A standing game with no tolerance tracks, and has no time to settle.
  const Stop& stop = context.settings.stop;
  const bool tracks = context.standing && !stop.tolerance && (stop.rounds || stop.time);
  return !context.game.unique && !context.game.assumed && !context.settings.method.any_equilibrium && !tracks;
}

/// In a free run the map from one epoch to the next is never the same twice.
bool accelerates(const PlayerContext& context) {
  return seeks_nearest(context) && !context.settings.method.free_running;
}

std::size_t gauges_for(const PlayerContext& context) {
  return (context.game.unique ? 0 : TikhonovPath::gauge_count) +
         (accelerates(context) ? Anderson::gauge_count : 0);
}

class ShiftedIntegrator final : public EstimateIntegrator {
 public:
  explicit ShiftedIntegrator(const PlayerContext& context)
      : EstimateIntegrator(context, gauges_for(context)),
        given_gain_(given("gain")),
        penalty_share_(penalty_share(game_.graph)),
        centre_(action().begin(), action().end()),
        overlaps_(estimates_.size()),
        binding_(shared_.size(), 1),
        prices_(multipliers_),
        weights_(centre_),
        sums_(numbers_size()) {
    if (game_.unique) return;
    path_.emplace(
        !seeks_nearest(context) ? std::nullopt : std::optional(tolerance().value_or(default_tolerance)),
        [this](std::span<const double> a, std::span<const double> b) {
          const auto y = a.first(estimates_.size());
          return view_.gap(y, b.first(y.size())) / view_.scale(y);
        });
  }

 private:
  void step(std::span<const Heard> heard) override;
  void contribute(double step, std::span<double> gauges) override;
  bool agreed(const Agreement& agreement) override;
  void regroup() override { anderson_ = {}; }
  Selection selection() const override { return path_ ? path_->selection() : Selection::any; }
  void abandon_search() override {
    if (path_) path_->abandon();
  }
  ScheduleValues schedule() const override { return {.delta = delta(), .sigma = gain()}; }
  void visit(Archive& archive) override {
    EstimateIntegrator::visit(archive);
    archive.field(20, centre_).field(21, overlaps_).field(22, binding_).field(26, counted_);
    if (path_) archive.field(27, *path_).field(28, anderson_).field(29, mixed_);
  }

  double gain() const { return given_gain_.value_or(first_gain * gain_factor()); }
  double delta() const { return path_ ? path_->delta() : 0; }
  /// Free players stand still for an epoch after a jump, so that none averages with one that has yet to jump.
  bool paused() const { return context_.settings.method.free_running && path_ && path_->jumped(); }
  Numbers units() const;
  void jump_to(std::span<const double> point);
  void average(std::span<const Heard> heard);
  void take_prices();
  void count_overlaps();
  double smallest_bound() const;

  const std::optional<double> given_gain_;
  const double penalty_share_;
  Numbers centre_;
  Numbers overlaps_;  ///< By variable: how many of the constraints that bound lately read it.
  /// By shared constraint: whether it has bound in this epoch, and in the last.
  std::vector<std::uint8_t> binding_, counted_;
  std::optional<TikhonovPath> path_;  ///< Unless the equilibrium is known to be unique.
  Anderson anderson_;
  bool mixed_ = false;  ///< The last epoch ended with a jump of its.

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
    for (const auto& [j, a] : slopes) inverse_rho += (overlaps_[j] + 1 - counted_[k]) * a * a / lipschitz_[j];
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
  if (paused()) return;
  average(heard);
  take_prices();
  const auto x = action();
  if (!take_gradients(prices_)) return centre_.assign(x.begin(), x.end());
  for (std::size_t j = 0, variable = view_.player().first; j < x.size(); ++j, ++variable) {
    const double weight = game_.is_helper(variable) ? 0 : delta(), proximal = own_.coupling()[j];
    lagrangian_gradient_[j] += weight * (x[j] - (game_.nearest.empty() ? 0 : game_.nearest[variable])) +
                               proximal * (x[j] - centre_[j]);
    weights_[j] = weight + proximal + (own_.shared(j) ? penalty_damping * own_.lipschitz()[j] : 0);
  }
  move_to_next(own_.newton_step(estimates_, gradient_, lagrangian_gradient_, weights_, next_));
  for (std::size_t j = 0; j < x.size(); ++j) {
    note_action(j, gain() * (x[j] - centre_[j]), x[j] - centre_[j]);
    centre_[j] += gain() * (x[j] - centre_[j]);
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
    const double negligible = 1e-5 * largest_entry(player.block(lipschitz_));
    for (const double bound : player.block(lipschitz_))
      smallest = bound > negligible ? std::min(smallest, bound) : smallest;
  }
  return smallest;
}

void ShiftedIntegrator::contribute(double step, std::span<double> gauges) {
  if (!path_) return;
  // With no tolerance, the second half of the rounds is for coming near to some equilibrium.
  if (seeks_nearest(context_) && !tolerance() && share_of_stop(static_cast<double>(round_)) > 0.5)
    path_->abandon();
  Numbers point;
  write_numbers(point);
  point.insert(point.end(), centre_.begin(), centre_.end());
  if (accelerates(context_) && path_->settling())
    anderson_.contribute(point, context_.player == 0 ? units() : Numbers(),
                         gauges.subspan(TikhonovPath::gauge_count));
  path_->contribute(std::move(point), mixed_ ? infinity : step, gauges);
}

Numbers ShiftedIntegrator::units() const {
  Numbers units(estimates_.size(), 1);
  units.insert(units.end(), reach_.begin(), reach_.end());
  units.resize(units.size() + centre_.size());
  return units;
}

bool ShiftedIntegrator::agreed(const Agreement& agreement) {
  if (!paused()) count_overlaps();
  if (!path_) return false;
  const bool lowered = path_->advance(agreement, {smallest_bound(), largest_entry(lipschitz_)});
  if (path_->jumped() && !path_->target().empty()) jump_to(path_->target());
  if (lowered || agreement.gain_halved) anderson_.restart();
  const auto mix = anderson_.advance(agreement.gauges.subspan(TikhonovPath::gauge_count));
  mixed_ = mix.has_value();
  if (mix) jump_to(*mix);
  return lowered || mixed_;
}

/// Takes estimates, multipliers and proximal centres. An extrapolation may break their bounds.
void ShiftedIntegrator::jump_to(std::span<const double> point) {
  std::copy_n(point.begin(), estimates_.size(), estimates_.begin());
  project_all(game_, estimates_);
  own_.project(view_.player().block(estimates_));
  std::ranges::copy(point.last(centre_.size()), centre_.begin());
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    const Row& row = game_.constraints[shared_[k]].row;
    multipliers_[shared_[k]] = std::clamp(point[estimates_.size() + k], row.lower > -infinity ? -infinity : 0,
                                          row.upper < infinity ? infinity : 0);
  }
}

}  // namespace

std::unique_ptr<Integrator> make_shifted(const PlayerContext& context) {
  return std::make_unique<ShiftedIntegrator>(context);
}

}  // namespace nashmesh
