#include "methods/estimates/estimate_integrator.h"

#include <algorithm>
#include <array>
#include <cmath>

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
  common_gauges
};

constexpr std::size_t most_own_gauges = 32;
constexpr std::uint64_t most_rounds = 2'000'000;
constexpr double most_halvings_of_gain = 16;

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
      bounds_(estimates_.size(), 1),
      row_sizes_(shared_.size()),
      reach_(shared_.size()),
      gradient_(view_.player().size()),
      force_(gradient_),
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
  for (const PlayerView::Share& share : view_.shares()) {
    const Constraint& constraint = game_.constraints[share.index];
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
  return free_ ? 0 : Digest().add(consensus_.epoch()).add(record_.residual).add(halvings_).value();
}

void EstimateIntegrator::write_numbers(std::vector<double>& message) const {
  message.insert(message.end(), estimates_.begin(), estimates_.end());
  for (const std::size_t k : shared_) message.push_back(multipliers_[k]);
}

void EstimateIntegrator::write(std::size_t link, std::vector<double>& message) const {
  if (!is_heard(context_, round_, link)) return;
  write_numbers(message);
  consensus_.write(round_, message);
}

bool EstimateIntegrator::fits(std::size_t link, std::span<const double> message) const {
  const bool heard = game_.graph.weight_in(round_, context_.player, link) > 0;
  return free_ || message.size() == (heard ? numbers_size() + consensus_.width() : 0);
}

// A silent neighbour's last message would hold everyone's estimates where they were. So a free player uses
// old messages only when it has no new one.
void EstimateIntegrator::gather(std::span<const std::span<const double>> messages) {
  heard_.clear();
  stale_.clear();
  const auto neighbours = game_.graph.neighbours(context_.player);
  const std::size_t size = numbers_size();
  for (std::size_t link = 0; link < messages.size(); ++link) {
    const double weight = game_.graph.weight_in(round_, context_.player, link);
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
  if (own_.outdated()) own_.measure(estimates_, multipliers_, bounds_);
  step(heard_);
  ++round_;
  if (!settled_) settled_ = tolerance_ && own_error() <= *tolerance_ && !heard_.empty();
  if (!ending_ && consensus_.close(round_)) close_epoch();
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

bool EstimateIntegrator::add_force(std::span<const double> multipliers, std::span<double> gradient,
                                   std::span<double> force) const {
  if (!view_.gradient(estimates_, gradient) || !view_.curves_defined(estimates_, false)) return false;
  std::copy(gradient.begin(), gradient.end(), force.begin());
  for (const PlayerView::Share& share : view_.shares()) {
    if (multipliers[share.index] != 0) view_.add_price(share, estimates_, multipliers[share.index], force);
  }
  return all_finite(force);
}

bool EstimateIntegrator::take_force(std::span<const double> multipliers) {
  if (add_force(multipliers, gradient_, force_)) {
    domain_.found(action());
    return true;
  }
  ending_ = domain_.next(game_, view_.player(), patience_, view_.player().block(estimates_));
  return false;
}

void EstimateIntegrator::move_to_next(bool solved) {
  if (solved) std::copy(next_.begin(), next_.end(), view_.player().block(estimates_).begin());
  ending_ = runaway_in(game_, view_.player(), solved ? next_ : force_, "Lower the gain, or bound it.");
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
  Numbers gradient(gradient_.size()), force(gradient_.size());
  if (!add_force(multipliers_, gradient, force)) return {not_known, view_.player().first};
  const double tolerance = tolerance_.value_or(0) * view_.scale(estimates_);
  const OwnProblem::Probe probe = own_.probe(estimates_, force, tolerance);
  Culprit worst{probe.residual, probe.variable};
  for (const PlayerView::Share& share : view_.shares()) {
    if (game_.constraints[share.index].owner) continue;
    const auto [value, slopes] = view_.constraints().at(share.index, estimates_);
    double residual = row_residual(*share.row, value, slopes, multipliers_[share.index], bounds_);
    if (residual < tolerance) residual = std::max(residual, view_.distance_to(share, estimates_, tolerance));
    if (residual > worst.residual) worst = {residual, estimates_.size() + share.index};
  }
  return worst;
}

double EstimateIntegrator::own_error() const {
  return largest_entry(std::array{own_residual(), disagreement_}) / view_.scale(estimates_);
}

void EstimateIntegrator::open_epoch() {
  Numbers values(consensus_.width());
  const bool survey = values.size() > gauge_count_;
  // With an affine gradient the surveys settle, and later ones would only cost time.
  if (curved_ || (survey && consensus_.epoch() < 64)) own_.measure(estimates_, multipliers_, bounds_);
  if (survey) write_survey(std::span(values).subspan(gauge_count_));
  const double scale = view_.scale(estimates_);
  if (tolerance_) {
    const Culprit worst = own_worst();
    values[residual_gauge] = largest_entry(std::array{worst.residual, peak_disagreement_}) / scale;
    values[culprit_gauge] = worst.packed();
  }
  values[step_gauge] = std::max(peak_step_, peak_disagreement_) / scale;
  values[path_gauge] = control_.take_path();
  values[speed_gauge] =
      values[path_gauge] / scale / static_cast<double>(std::max<std::uint64_t>(round_ - opened_, 1));
  values[halvings_gauge] = proposed_halvings_;
  if (round_ > 0)
    contribute(values[step_gauge], std::span(values).first(gauge_count_).subspan(common_gauges));
  consensus_.contribute(round_, values);
  peak_step_ = peak_disagreement_ = 0;
  opened_ = round_;
}

void EstimateIntegrator::write_survey(std::span<double> survey) const {
  std::ranges::copy(own_.bounds(), view_.player().block(survey).begin());
  for (std::size_t c = 0; c < curves_.size(); ++c) {
    const auto slopes = view_.constraints().at(shared_[curves_[c]], estimates_).gradient;
    survey[bounds_.size() + c] = own_size(slopes, view_.player());
  }
}

void EstimateIntegrator::take_survey(std::span<const double> survey) {
  for (std::size_t j = 0; j < bounds_.size(); ++j) bounds_[j] = std::clamp(survey[j], 1e-100, 1e100);
  for (std::size_t c = 0; c < curves_.size(); ++c) {
    const double size = survey[bounds_.size() + c];
    if (size < infinity) row_sizes_[curves_[c]] = std::max(row_sizes_[curves_[c]], size);
  }
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    reach_[k] = 0;
    for (const auto& [j, a] : view_.constraints().at(shared_[k], estimates_).gradient) {
      reach_[k] = std::max(reach_[k], std::abs(a) / bounds_[j]);
    }
  }
}

void EstimateIntegrator::close_epoch() {
  const auto maxima = consensus_.maxima();
  if (maxima.size() > gauge_count_) take_survey(maxima.subspan(gauge_count_));
  const double halvings = std::min(maxima[halvings_gauge], most_halvings_of_gain);
  const Agreement agreement{maxima.first(gauge_count_).subspan(common_gauges), 0, halvings > halvings_};
  halvings_ = std::max(halvings_, halvings);
  if (agreed(agreement) || agreement.gain_halved) control_.restart();
  proposed_halvings_ = halvings_ + (control_.oscillates(maxima[path_gauge], maxima[step_gauge]) ? 1 : 0);
  if (tolerance_) record_.add(round_, maxima[residual_gauge], maxima[speed_gauge]);
  apply_stop_rule(Culprit::unpacked(maxima[culprit_gauge]));
  if (!ending_) open_epoch();
}

void EstimateIntegrator::apply_stop_rule(const Culprit& culprit) {
  if (!tolerance_) return;
  const StopVerdict verdict = judge(record_, *tolerance_);
  const bool unlimited = !stop_.rounds && !stop_.time;
  if (selection() == Selection::searching) {
    if (verdict != StopVerdict::stalled || !unlimited) return;
    record_.decade.round = round_;
    return abandon_search();
  }
  switch (verdict) {
    case StopVerdict::go_on:
      break;
    case StopVerdict::near:
      // A player that can gain ends here, so the measurement that would confirm the stop never completes.
      ending_ = view_.refutation(estimates_, multipliers_);
      break;
    case StopVerdict::converged:
      ending_ = converged_at(record_.error(), *tolerance_, game_, selection() == Selection::nearest);
      break;
    case StopVerdict::stalled:
      if (unlimited) ending_ = stalled_at(record_, *tolerance_, game_, culprit);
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
  return {
      round_,   t,         {x.begin(), x.end()}, own_residual(), view_.violation(estimates_), disagreement_,
      progress, schedule()};
}

std::vector<double> EstimateIntegrator::multipliers() const {
  Numbers all = multipliers_, gradient(gradient_.size()), force(gradient_.size());
  // The multiplier of a slack constraint fades for ever. Once it can move no action, it is reported as 0.
  const double least_move = 1e-16 * view_.scale(estimates_);
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    if (reach_[k] > 0 && std::abs(all[shared_[k]]) * reach_[k] < least_move) all[shared_[k]] = 0;
  }
  if (!add_force(multipliers_, gradient, force)) return all;
  const Numbers owned = own_.probe(estimates_, force).multipliers;
  for (std::size_t k = 0, next = 0; k < all.size() && next < owned.size(); ++k) {
    if (game_.constraints[k].owner == context_.player) all[k] = owned[next++];
  }
  return all;
}

void EstimateIntegrator::visit(Archive& archive) {
  archive.field(1, estimates_).field(2, multipliers_).field(3, bounds_);
  archive.field(6, own_).field(7, consensus_).field(8, record_).field(9, control_).field(10, domain_);
  archive.field(11, reach_).field(12, halvings_).field(13, proposed_halvings_).field(14, disagreement_);
  archive.field(15, peak_disagreement_).field(16, peak_step_).field(17, opened_).field(18, row_sizes_);
  if (archive.reading()) settled_ = !free_;
}

}  // namespace nashmesh
