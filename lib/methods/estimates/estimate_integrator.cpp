#include "methods/estimates/estimate_integrator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <typeinfo>
#include <utility>

#include "methods/common/measures.h"

namespace nashmesh {
namespace {

/// The values that the players agree on. The method's own follow them. In a survey, each variable's Lipschitz
/// bound comes next, and then each curved shared constraint's size.
enum Gauge : std::uint8_t {
  residual_gauge,
  culprit_gauge,
  step_gauge,
  path_gauge,
  speed_gauge,
  halvings_gauge,
  noise_gauge,
  change_gauge,
  horizon_gauge,
  common_gauges
};

constexpr std::size_t most_own_gauges = 32;
constexpr std::uint64_t most_rounds = 2'000'000;
constexpr double most_halvings_of_gain = 16;
/// The step residual that noise can cause, as a multiple of the move of one standard deviation.
constexpr double noisy_step_ratio = 10;

std::vector<std::size_t> shared_constraints(const Game& game) {
  std::vector<std::size_t> shared;
  for (std::size_t k = 0; k < game.constraints.size(); ++k) {
    if (!game.constraints[k].owner) shared.push_back(k);
  }
  return shared;
}

std::vector<std::size_t> curves_among(const Game& game, std::span<const std::size_t> shared) {
  std::vector<std::size_t> curves;
  for (std::size_t k = 0; k < shared.size(); ++k) {
    if (!game.constraints[shared[k]].affine()) curves.push_back(k);
  }
  return curves;
}

double own_size(std::span<const Coefficient> slopes, const Player& player) {
  double sum = 0;
  for (const Coefficient& entry : own_part(slopes, player)) sum += std::abs(entry.value);
  return sum;
}

}  // namespace

std::size_t largest_estimate_message(const Game& game) {
  const std::size_t places = game.variables.size() + game.constraints.size();
  return places + MaxConsensus::largest_size(common_gauges + most_own_gauges + places);
}

EstimateIntegrator::EstimateIntegrator(const PlayerContext& context, std::size_t own_gauges)
    : IntegratorBase(context),
      game_(context.game),
      view_(context),
      own_(context, view_),
      shared_(shared_constraints(game_)),
      estimates_(game_.start_estimates),
      multipliers_(game_.constraints.size()),
      lipschitz_(estimates_.size(), 1),
      row_sizes_(shared_.size()),
      reach_(shared_.size()),
      gradient_(view_.player().size()),
      lagrangian_gradient_(gradient_),
      next_(gradient_),
      stop_(context.settings.stop),
      curves_(curves_among(game_, shared_)),
      gauge_count_(common_gauges + own_gauges),
      free_(context.settings.method.free_running),
      tolerance_(stop_.tolerance || stop_.rounds || stop_.time ? stop_.tolerance : default_tolerance),
      patience_(static_cast<std::uint64_t>(2 * estimate_lag(context))),
      curved_(!view_.affine()),
      consensus_(context, gauge_count_, estimates_.size() + curves_.size()),
      control_(gradient_.size() + shared_.size(), free_ || game_.graph.changing()) {
  for (const PlayerView::Involvement& involved : view_.involvements()) {
    const Constraint& constraint = game_.constraints[involved.index];
    curved_ = curved_ || (!constraint.owner && !constraint.affine());
  }
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    for (const Player& player : game_.players)
      row_sizes_[k] =
          std::max(row_sizes_[k], own_size(game_.constraints[shared_[k]].row.coefficients, player));
  }
  const auto start = view_.player().block(game_.start);
  std::copy(start.begin(), start.end(), view_.player().block(estimates_).begin());
  project_all(game_, estimates_);
  if (context.start_multipliers.size() == multipliers_.size()) {
    for (const std::size_t k : shared_) multipliers_[k] = context.start_multipliers[k];
  }
  opened_ = round_ = context.start_round;
  peak_disagreement_ = infinity;  // Nothing has been heard.
  open_epoch();
  check_limits();
}

std::optional<double> EstimateIntegrator::given(const char* gain) const {
  const Gains& gains = context_.settings.method.gains;
  const auto found = gains.find(gain);
  return found == gains.end() ? std::nullopt : std::optional(found->second);
}

double EstimateIntegrator::gain_factor() const { return std::ldexp(1.0, -static_cast<int>(halvings_)); }

std::uint64_t EstimateIntegrator::digest() const {
  const std::uint64_t epoch = consensus_.epoch();
  return free_ ? 0 : Digest().add(epoch).add(record_.residual).add(epoch > 0 ? halvings_ : 0).value();
}

void EstimateIntegrator::write_numbers(std::vector<double>& message) const {
  message.insert(message.end(), estimates_.begin(), estimates_.end());
  for (const std::size_t k : shared_) message.push_back(multipliers_[k]);
}

void EstimateIntegrator::write(std::size_t link, std::vector<double>& message) const {
  if (!is_heard(context_, clock(), link)) return;
  write_numbers(message);
  consensus_.write(clock(), message);
}

bool EstimateIntegrator::fits(std::size_t link, std::span<const double> message) const {
  const bool heard = game_.graph.weight_in(clock(), context_.player, link) > 0;
  return free_ || message.size() == (heard ? size_of(message) + consensus_.width() : 0);
}

// A silent neighbour's last message would hold everyone's estimates where they were. So a free player uses
// old messages only when it has no new one.
void EstimateIntegrator::gather(std::span<const std::span<const double>> messages) {
  heard_.clear();
  stale_.clear();
  const auto neighbours = game_.graph.neighbours(context_.player);
  for (std::size_t link = 0; link < messages.size(); ++link) {
    const double weight = game_.graph.weight_in(clock(), context_.player, link);
    const std::size_t size = size_of(messages[link]);
    if (weight == 0 || messages[link].size() < size) continue;
    const auto news = consensus_.hear(link, messages[link].subspan(size));
    if (news == MaxConsensus::News::malformed) continue;
    (news == MaxConsensus::News::fresh ? heard_ : stale_)
        .push_back({neighbours[link].player, weight, messages[link].first(size)});
  }
  if (heard_.empty()) heard_.swap(stale_);
}

void EstimateIntegrator::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  gather(messages);
  if (own_.outdated()) own_.measure(estimates_, multipliers_, lipschitz_);
  step(heard_);
  ++round_;
  if (!settled_) settled_ = tolerance_ && own_error() <= *tolerance_ && !heard_.empty();
  if (!ending_ && consensus_.close(clock())) close_epoch();
  if (!ending_) check_limits();
}

void EstimateIntegrator::compare_with(std::span<const Heard> heard) {
  if (heard.empty() && !game_.graph.neighbours(context_.player).empty()) return;
  disagreement_ = 0;
  for (const Heard& neighbour : heard) {
    disagreement_ =
        std::max(disagreement_, view_.gap(estimates_, neighbour.numbers.first(estimates_.size())));
    // Players with unequal multipliers can rest at an equilibrium that is not the variational one.
    for (std::size_t k = 0; k < shared_.size(); ++k) {
      const double gap = neighbour.numbers[estimates_.size() + k] - multipliers_[shared_[k]];
      disagreement_ = std::max(disagreement_, std::abs(gap) * reach_[k]);
    }
  }
  peak_disagreement_ = std::max(peak_disagreement_, disagreement_);
}

Numbers EstimateIntegrator::laplacian(std::span<const Heard> heard) const {
  Numbers own, sum(numbers_size());
  write_numbers(own);
  for (const Heard& neighbour : heard) {
    for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += neighbour.weight * (own[j] - neighbour.numbers[j]);
  }
  return sum;
}

bool EstimateIntegrator::gradients_at(std::span<const double> multipliers, std::span<double> gradient,
                                      std::span<double> slope) const {
  if (!view_.gradient(estimates_, gradient) || !view_.curves_defined(estimates_, false)) return false;
  std::copy(gradient.begin(), gradient.end(), slope.begin());
  for (const PlayerView::Involvement& involved : view_.involvements()) {
    if (multipliers[involved.index] != 0)
      view_.add_price(involved, estimates_, multipliers[involved.index], slope);
  }
  return all_finite(slope);
}

bool EstimateIntegrator::take_gradients(std::span<const double> multipliers) {
  if (gradients_at(multipliers, gradient_, lagrangian_gradient_)) {
    domain_.found(action());
    return true;
  }
  ending_ = domain_.next(game_, view_.player(), patience_, view_.player().block(estimates_));
  return false;
}

void EstimateIntegrator::move_to_next(bool solved) {
  if (solved) std::copy(next_.begin(), next_.end(), view_.player().block(estimates_).begin());
  ending_ = runaway_in(game_, view_.player(), solved ? next_ : lagrangian_gradient_,
                       "Lower the gain, or bound it.");
  if (solved || ending_) return;
  ending_ = {Status::diverged,
             "No action of player " + quoted_name(view_.player().name) +
                 " meets all of its own constraints. Loosen one.",
             not_known, not_known, Cause::infeasible};
}

void EstimateIntegrator::note_action(std::size_t own, double move, double full_move) {
  if (game_.is_helper(view_.player().first + own)) return;
  control_.moved(own, move);
  peak_step_ = std::max(peak_step_, std::abs(full_move));
}

void EstimateIntegrator::note_multiplier(std::size_t shared, double move, double full_move) {
  control_.moved(gradient_.size() + shared, move * reach_[shared]);
  peak_step_ = std::max(peak_step_, std::abs(full_move) * reach_[shared]);
}

Culprit EstimateIntegrator::own_worst() const {
  Numbers gradient(gradient_.size()), slope(gradient_.size());
  if (!gradients_at(multipliers_, gradient, slope)) return {not_known, view_.player().first};
  const double tolerance = tolerance_.value_or(0) * view_.scale(estimates_);
  const OwnProblem::Probe probe = own_.probe(estimates_, slope, tolerance);
  Culprit worst{probe.residual, probe.variable};
  for (const PlayerView::Involvement& involved : view_.involvements()) {
    if (game_.constraints[involved.index].owner) continue;
    const auto [value, slopes] = view_.constraints().at(involved.index, estimates_);
    double residual = row_residual(*involved.row, value, slopes, multipliers_[involved.index], lipschitz_);
    if (residual < tolerance)
      residual = std::max(residual, view_.distance_to(involved, estimates_, tolerance));
    if (residual > worst.residual) worst = {residual, estimates_.size() + involved.index};
  }
  return worst;
}

double EstimateIntegrator::own_error() const {
  return largest_entry(std::array{own_residual(), disagreement_}) / view_.scale(estimates_);
}

/// The longest move that one standard deviation of noise causes, relative to the actions' scale.
Culprit EstimateIntegrator::noisiest() const {
  Numbers moves = view_.noise();
  for (std::size_t j = 0; j < moves.size(); ++j) moves[j] /= own_.lipschitz()[j];
  return {largest_entry(moves) / view_.scale(estimates_),
          view_.player().first + widest_gap(moves, Numbers(moves.size()))};
}

/// Noise keeps the actions moving to and fro. This is their net speed, over at least half of the solve.
double EstimateIntegrator::drift() {
  if (round_ >= 2 * landmark_.round)
    earlier_landmark_ = std::exchange(landmark_, {round_, {action().begin(), action().end()}});
  if (earlier_landmark_.action.empty()) return infinity;
  return largest_gap(action(), earlier_landmark_.action) /
         static_cast<double>(round_ - earlier_landmark_.round + 1);
}

void EstimateIntegrator::open_epoch() {
  Numbers values(consensus_.width());
  const bool survey = values.size() > gauge_count_;
  // With an affine gradient the surveys settle, and later ones would only cost time.
  if (curved_ || (survey && consensus_.epoch() < 64)) own_.measure(estimates_, multipliers_, lipschitz_);
  if (survey) write_survey(std::span(values).subspan(gauge_count_));
  const double scale = view_.scale(estimates_);
  if (tolerance_) {
    const Culprit worst = own_worst();
    values[residual_gauge] = largest_entry(std::array{worst.residual, peak_disagreement_}) / scale;
    values[culprit_gauge] = worst.packed();
  }
  values[step_gauge] = std::max(peak_step_, peak_disagreement_);
  values[path_gauge] = control_.take_path();
  const double speed =
      values[path_gauge] / static_cast<double>(std::max<std::uint64_t>(clock() - opened_, 1));
  values[speed_gauge] = (noisy_ ? std::min(speed, drift()) : speed) / scale;
  if (view_.noisy()) values[noise_gauge] = noisiest().packed();
  values[change_gauge] = std::exchange(change_, 0);
  values[horizon_gauge] = horizon_;
  values[halvings_gauge] = proposed_halvings_;
  if (surveyed_)
    contribute(values[step_gauge] / scale, std::span(values).first(gauge_count_).subspan(common_gauges));
  consensus_.contribute(clock(), values);
  peak_step_ = peak_disagreement_ = 0;
  opened_ = clock();
}

void EstimateIntegrator::write_survey(std::span<double> survey) const {
  std::ranges::copy(own_.lipschitz(), view_.player().block(survey).begin());
  for (std::size_t c = 0; c < curves_.size(); ++c) {
    const auto slopes = view_.constraints().at(shared_[curves_[c]], estimates_).gradient;
    survey[lipschitz_.size() + c] = own_size(slopes, view_.player());
  }
}

void EstimateIntegrator::take_survey(std::span<const double> survey) {
  for (std::size_t j = 0; j < lipschitz_.size(); ++j) lipschitz_[j] = std::clamp(survey[j], 1e-100, 1e100);
  for (std::size_t c = 0; c < curves_.size(); ++c) {
    const double size = survey[lipschitz_.size() + c];
    if (size < infinity) row_sizes_[curves_[c]] = std::max(row_sizes_[curves_[c]], size);
  }
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    reach_[k] = 0;
    for (const auto& [j, a] : view_.constraints().at(shared_[k], estimates_).gradient) {
      reach_[k] = std::max(reach_[k], std::abs(a) / lipschitz_[j]);
    }
  }
}

void EstimateIntegrator::close_epoch() {
  const auto maxima = consensus_.maxima();
  if (maxima.size() > gauge_count_) take_survey(maxima.subspan(gauge_count_));
  const double halvings = std::min(maxima[halvings_gauge], most_halvings_of_gain);
  const double noise = maxima[noise_gauge];
  const Agreement agreement{.gauges = maxima.first(gauge_count_).subspan(common_gauges),
                            .noisy_step = noisy_step_ratio * noise,
                            .gain_halved = halvings > halvings_,
                            .game_changed = maxima[change_gauge] > 0};
  surveyed_ = true;
  noisy_ = noise > 0;
  halvings_ = std::max(halvings_, halvings);
  if (agreed(agreement) || agreement.gain_halved) control_.restart();
  const double scale = view_.scale(estimates_);
  const double disturbance = maxima[change_gauge] + noise * scale * static_cast<double>(clock() - opened_);
  proposed_halvings_ =
      halvings_ + (control_.oscillates(maxima[path_gauge], maxima[step_gauge], scale, disturbance) ? 1 : 0);
  if (consensus_.epoch() > first_epoch_) apply_stop_rule(maxima);
  open_epoch();
}

void EstimateIntegrator::apply_stop_rule(std::span<const double> maxima) {
  if (!tolerance_) return;
  record_.earlier_rounds = maxima[horizon_gauge];
  record_.add(round_, maxima[residual_gauge], maxima[speed_gauge]);
  const StopVerdict verdict = judge(record_, *tolerance_);
  const bool unlimited = !stop_.rounds && !stop_.time;
  if (selection() == Selection::searching) {
    if (verdict != StopVerdict::stalled || !unlimited) return;
    record_.decade.round = round_;
    return abandon_search();
  }
  switch (verdict) {
    case StopVerdict::go_on:
      if (limited_by_noise(record_, maxima[noise_gauge]))
        ending_ = noisy_at(record_, *tolerance_, game_, Culprit::unpacked(maxima[noise_gauge]));
      break;
    case StopVerdict::near:
      // A player that can gain ends here, so the measurement that would confirm the stop never completes.
      ending_ = view_.refutation(estimates_, multipliers_);
      break;
    case StopVerdict::converged:
      ending_ = converged_at(record_.error(), *tolerance_, game_, selection() == Selection::nearest);
      break;
    case StopVerdict::stalled:
      if (unlimited)
        ending_ = stalled_at(record_, *tolerance_, game_, Culprit::unpacked(maxima[culprit_gauge]));
  }
}

void EstimateIntegrator::check_limits() {
  const auto rounds = static_cast<double>(round_);
  const bool by_time = stop_.time && rounds >= *stop_.time;
  if (!by_time && round_ < stop_.rounds.value_or(stop_.time ? UINT64_MAX : most_rounds)) return;
  const char* what = by_time ? "time" : "round";
  ending_ = domain_.never_defined(view_.player());
  if (!ending_ && tolerance_) {
    const bool seeks_nearest =
        selection() == Selection::searching && !context_.settings.method.any_equilibrium && !game_.assumed;
    ending_ = short_of_tolerance_at(what, rounds, record_.error(), *tolerance_, seeks_nearest);
  }
  if (!ending_) ending_ = view_.refutation(estimates_, multipliers_);
  if (!ending_) ending_ = finished_at(what, rounds);
}

Sample EstimateIntegrator::sample() {
  const auto x = action();
  const auto t = static_cast<double>(round_);
  double progress = share_of_stop(t);
  if (tolerance_ && *tolerance_ < 1 && record_.decade.residual < 1) {
    progress = std::max(progress, std::min(0.99, std::log(record_.decade.residual) / std::log(*tolerance_)));
  }
  Sample sample{
      round_,   t,         {x.begin(), x.end()}, own_residual(), view_.violation(estimates_), disagreement_,
      progress, schedule()};
  sample.estimates = sampled_estimates(context_, estimates_, round_, ending_.has_value());
  return sample;
}

std::vector<double> EstimateIntegrator::multipliers() const {
  Numbers all = multipliers_, gradient(gradient_.size()), slope(gradient_.size());
  // The multiplier of a slack constraint fades for ever. Once it can move no action, it is reported as 0.
  const double least_move = 1e-16 * view_.scale(estimates_);
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    if (reach_[k] > 0 && std::abs(all[shared_[k]]) * reach_[k] < least_move) all[shared_[k]] = 0;
  }
  if (!gradients_at(multipliers_, gradient, slope)) return all;
  const Numbers owned = own_.probe(estimates_, slope).multipliers;
  for (std::size_t k = 0, next = 0; k < all.size() && next < owned.size(); ++k) {
    if (game_.constraints[k].owner == context_.player) all[k] = owned[next++];
  }
  return all;
}

/// The player's gradient and its constraints' slacks, as distances between actions.
Numbers EstimateIntegrator::optimality_terms() const {
  const Player& player = view_.player();
  Numbers all(gradient_.size()), gradient(all.size());
  gradients_at(multipliers_, gradient, all);
  for (std::size_t j = 0; j < gradient.size(); ++j) all[j] /= lipschitz_[player.first + j];
  const auto add_slack = [&](double slack) { all.push_back(std::isfinite(slack) ? slack : 0); };
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    add_slack(player.set.upper[j] - action()[j]);
    add_slack(action()[j] - player.set.lower[j]);
  }
  for (std::size_t k = 0; k < game_.constraints.size(); ++k) {
    const Constraint& constraint = game_.constraints[k];
    if (constraint.owner && constraint.owner != context_.player) continue;
    const auto [value, slopes] = view_.constraints().at(k, estimates_);
    add_slack((constraint.row.upper - value) / length_of(slopes));
    add_slack((value - constraint.row.lower) / length_of(slopes));
  }
  return all;
}

// The solves of a standing game are one run on a game that changes. So the gain, the Lipschitz bounds and the
// epoch go on too, and a solve may be as short as one round.
void EstimateIntegrator::take_over(Integrator& previous) {
  if (typeid(previous) != typeid(*this)) return;
  auto& before = static_cast<EstimateIntegrator&>(previous);
  copy_state(before);
  earlier_rounds_ = before.clock();
  const double change = largest_gap(optimality_terms(), before.optimality_terms());
  const bool in_step = (context_.in_step || free_) && gauge_count_ == before.gauge_count_;
  if (change > 0 || identity() != before.identity() || !in_step)
    change_ += change < infinity ? std::max(change, 1e-300) : view_.scale(estimates_);
  if (before.record_.earlier_decade.round > 0)
    horizon_ = static_cast<double>(before.record_.decade.round - before.record_.earlier_decade.round);
  record_ = {};
  landmark_ = earlier_landmark_ = {};
  own_.measure(estimates_, multipliers_, lipschitz_);
  // A free neighbour may have opened the next epoch already.
  first_epoch_ = consensus_.epoch() + (free_ ? 2 : 1);
  if (in_step) return;
  earlier_rounds_ = opened_ = first_epoch_ = 0;
  peak_disagreement_ = infinity;
  consensus_.reset();
  regroup();
  open_epoch();
}

void EstimateIntegrator::visit(Archive& archive) {
  archive.field(100, view_.noise()).field(101, surveyed_).field(102, noisy_).field(103, landmark_);
  archive.field(104, earlier_landmark_)
      .field(105, earlier_rounds_)
      .field(106, first_epoch_)
      .field(107, change_);
  archive.field(108, horizon_);
  archive.field(1, estimates_).field(2, multipliers_).field(3, lipschitz_);
  archive.field(6, own_).field(7, consensus_).field(8, record_).field(9, control_).field(10, domain_);
  archive.field(11, reach_).field(12, halvings_).field(13, proposed_halvings_).field(14, disagreement_);
  archive.field(15, peak_disagreement_).field(16, peak_step_).field(17, opened_).field(18, row_sizes_);
  if (archive.reading()) settled_ = !free_;
}

}  // namespace nashmesh
