// The law as the paper writes it, by forward Euler. With y the player's estimate of everyone and x its own
// part,
//   x += h sigma (Proj[x - gamma (F(y) + 2 epsilon A'excess(y) + delta x)] - x)
//   y -= h w (the weighted sum over neighbours of y - their y)
#include "methods/explicit/explicit.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/digest.h"
#include "methods/common/integrator_base.h"
#include "methods/common/measures.h"
#include "methods/common/schedule.h"
#include "methods/estimates/domain_search.h"
#include "methods/estimates/max_consensus.h"
#include "methods/estimates/relay.h"
#include "methods/estimates/stiffness.h"
#include "methods/estimates/stop_rule.h"
#include "methods/explicit/automatic_schedule.h"

namespace nashmesh {
namespace {

constexpr std::uint64_t default_rounds = 100'000;
constexpr std::uint64_t rounds_for_tolerance = 1'000'000;
constexpr double hopeless_steps = 1e12;
constexpr double most_halvings = 40;

/// Why a forward Euler step of this length is unstable, if it is.
std::optional<std::string> instability(double step, const ScheduleValues& values, double degree, double t) {
  const bool by_sigma = step * values.sigma > 1 + 1e-12, by_w = step * values.w * degree > 1 + 1e-12;
  if (!by_sigma && !by_w) return std::nullopt;
  const double rate = std::max(by_sigma ? values.sigma : 0, by_w ? values.w * degree : 0);
  return fmt::format(
      "The explicit step {:.6g} is unstable at t = {:.6g}: step * {} is {:.6g} and may be at most 1. Use a "
      "step of at most {:.6g}, or leave it out to have one chosen.",
      step, t, rate == values.sigma ? "sigma" : "w * (largest weighted degree)", step * rate, 1 / rate);
}

/// Each message ends with the largest of these that its sender has heard of in this epoch. An epoch is at
/// least as long as the graph is wide, so at its end all players hold the same maxima.
struct Maxima {
  static constexpr std::size_t count = 3;
  double lipschitz = 0, halvings = 0, residual = 0;

  void raise(std::span<const double> heard) {
    if (heard[0] < infinity) lipschitz = std::max(lipschitz, heard[0]);
    if (heard[1] <= most_halvings) halvings = std::max(halvings, heard[1]);
    residual = std::max(residual, std::isnan(heard[2]) ? infinity : heard[2]);
  }
  void visit(Archive& archive) { archive.field(1, lipschitz).field(2, halvings).field(3, residual); }
};

/// The furthest place in the schedule that a free player has heard of. All use it, since a player that is
/// slow or was down would otherwise have a smaller penalty, and the game would rest at another equilibrium.
struct Lead {
  static constexpr std::size_t count = 2;
  double steps = 0, t = 0;

  void raise(std::span<const double> heard) {
    if (heard[0] < 0x1p53) steps = std::max(steps, heard[0]);
    if (heard[1] < infinity) t = std::max(t, heard[1]);
  }
  void visit(Archive& archive) { archive.field(1, steps).field(2, t); }
};

class ExplicitIntegrator final : public IntegratorBase {
 public:
  explicit ExplicitIntegrator(const PlayerContext& context);

  void write(std::size_t link, std::vector<double>& message) const override;
  bool fits(std::size_t link, std::span<const double> message) const override;
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override {
    if (method_.free_running) return 0;
    return Digest().add(now_.t).add(agreed_.lipschitz).add(agreed_.halvings).value();
  }
  bool settled() const override { return settled_; }
  std::uint64_t moment() const override { return steps_; }
  std::span<const double> action() const override { return view_.player().block(now_.estimates); }
  Sample sample() override;
  std::vector<double> multipliers() const override;
  Standing standing() override { return view_.standing(now_.estimates, multipliers()); }

 private:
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

  void visit(Archive& archive) override {
    archive.field(1, now_).field(2, tested_).field(3, steps_).field(4, step_).field(5, epoch_end_);
    archive.field(6, heard_).field(7, agreed_).field(8, own_).field(9, domain_).field(10, watch_);
    if (relay_) archive.field(11, *relay_);
    if (archive.positional()) return;
    archive.field(12, peak_disagreement_).field(13, record_).field(15, lead_);
    if (!free_stop_) return;
    archive.field(14, *free_stop_);
    if (archive.reading()) settled_ = false;
  }
  double multiplier_at(std::size_t index, std::span<const double> x) const;
  double multiplier_of(std::size_t index) const { return multiplier_at(index, now_.estimates); }
  double price_gap() const;
  bool force_at_estimates();
  double own_residual();
  double own_error();
  void gather(std::span<const std::span<const double>> messages);
  void measure_lipschitz(std::span<const double> x);
  void open_epoch(std::uint64_t length);
  std::uint64_t epoch_length() const;
  void test_free_stop();
  void agree();
  void close_epoch();
  void plan_step();
  void take_step();
  void choose_action(double step);
  void mix_estimates(double rate);
  void begin_sweep();
  void check_stop();
  void stop_at(const char* what, double value);

  mutable PlayerView view_;
  const Method& method_;
  const Stop& stop_;
  const std::uint64_t reach_;  ///< Rounds for news to cross the graph, at the start.
  GivenSchedule given_;
  AutomaticSchedule automatic_;
  std::optional<Relay> relay_;  ///< Under the full law.

  State now_;
  State tested_;  ///< The state whose residual is being flooded.
  std::uint64_t steps_ = 0;
  double step_ = 0;
  std::uint64_t epoch_end_ = 0;
  Maxima heard_, agreed_, own_;
  DomainSearch domain_;
  OscillationWatch watch_;

  double peak_disagreement_ = 0;  ///< Since the last test, for when one round does not use every edge.
  std::optional<MaxConsensus> free_stop_;  ///< In a free run with a tolerance, which has no common epochs.
  StopRecord record_;
  Lead lead_;
  bool settled_ = true;

  Numbers force_, next_, sums_, change_;                                     // Scratch.
  std::vector<std::pair<double, std::span<const double>>> estimates_heard_;  // With their weights.
};

ExplicitIntegrator::ExplicitIntegrator(const PlayerContext& context)
    : IntegratorBase(context),
      view_(context),
      method_(context.settings.method),
      stop_(context.settings.stop),
      reach_(context.game.graph.changing() ? std::max<std::uint64_t>(context.game.graph.flooding_time(0), 1)
                                           : std::max(context.diameter, 1U)),
      given_(method_),
      automatic_(context),
      watch_(view_.player().size()),
      force_(view_.player().size()),
      next_(force_),
      sums_(force_),
      change_(context.game.start) {
  const auto start = view_.player().block(context.game.start);
  now_.estimates = method_.law == Law::full ? context.game.start : context.game.start_estimates;
  std::copy(start.begin(), start.end(), view_.player().block(now_.estimates).begin());
  if (method_.law == Law::full) relay_.emplace(context.game, context.player, context.diameter);
  begin_sweep();
  project_all(context.game, change_);
  measure_lipschitz(change_);
  if (view_.affine() && view_.rotates(change_)) own_.halvings = automatic_.halvings_for_rotation();
  if (method_.free_running) agreed_ = own_;
  if (method_.free_running && stop_.tolerance)
    free_stop_.emplace(context, 1).contribute(0, std::array{infinity});
  plan_step();
  open_epoch(reach_);
  check_stop();
}

void ExplicitIntegrator::write(std::size_t link, std::vector<double>& message) const {
  if (!is_heard(context_, round_, link)) return;
  if (relay_) {
    relay_->write(link, message);
  } else {
    message.insert(message.end(), now_.estimates.begin(), now_.estimates.end());
  }
  message.insert(message.end(), {heard_.lipschitz, heard_.halvings, heard_.residual});
  if (method_.free_running) message.insert(message.end(), {lead_.steps, lead_.t});
  if (free_stop_) free_stop_->write(round_, message);
}

bool ExplicitIntegrator::fits(std::size_t link, std::span<const double> message) const {
  if (method_.free_running) return true;
  if (context_.game.graph.weight_in(round_, context_.player, link) == 0) return message.empty();
  return message.size() == (relay_ ? relay_->expected_size(link) : now_.estimates.size()) + Maxima::count;
}

void ExplicitIntegrator::gather(std::span<const std::span<const double>> messages) {
  estimates_heard_.clear();
  for (std::size_t link = 0; link < messages.size(); ++link) {
    const double weight = context_.game.graph.weight_in(round_, context_.player, link);
    const std::size_t size = relay_ ? relay_->expected_size(link) : now_.estimates.size();
    const std::size_t end = size + Maxima::count + (method_.free_running ? Lead::count : 0);
    if (weight == 0 || messages[link].size() < end) continue;
    heard_.raise(messages[link].subspan(size));
    if (method_.free_running) lead_.raise(messages[link].subspan(size + Maxima::count));
    if (free_stop_) free_stop_->hear(link, messages[link].subspan(end));
    estimates_heard_.emplace_back(weight, messages[link].first(size));
  }
}

void ExplicitIntegrator::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  gather(messages);
  ++round_;
  if (method_.free_running) {
    // There are no common epochs. The Lipschitz bound fades instead, so that a passing peak is forgotten.
    heard_.lipschitz = std::max(own_.lipschitz, heard_.lipschitz * (1 - 1e-3 / static_cast<double>(reach_)));
    agree();
  }
  const bool waiting = automatic_.needs_lipschitz() && !method_.free_running && round_ <= reach_;
  const bool informed = !relay_ || relay_->advance(messages);
  if (informed && !waiting) take_step();
  if (informed) begin_sweep();
  const bool closing = round_ == epoch_end_;
  if (closing && !ending_) close_epoch();
  if (free_stop_ && !ending_) test_free_stop();
  if (ending_) return;
  if (informed) plan_step();
  if (closing) open_epoch(epoch_length());
  check_stop();
}

void ExplicitIntegrator::begin_sweep() {
  if (!relay_) return;
  const auto own = action();
  std::copy(own.begin(), own.end(), relay_->begin(Layout{}).begin());
}

double ExplicitIntegrator::multiplier_at(std::size_t index, std::span<const double> x) const {
  const auto [value, gradient] = view_.constraints().at(index, x);
  return 2 * now_.values.epsilon * automatic_.row_weight(index, gradient) *
         context_.game.constraints[index].row.excess(value);
}

/// How much further an action would step at a neighbour's multipliers. A large penalty turns a small
/// disagreement into unequal prices, at which every residual is small though the answer is far.
double ExplicitIntegrator::price_gap() const {
  double gap = 0;
  for (const auto& share : view_.shares()) {
    if (context_.game.constraints[share.index].owner) continue;
    const double slope = length_of(view_.constraints().at(share.index, now_.estimates).gradient);
    const double own = multiplier_of(share.index);
    for (const auto& [weight, theirs] : estimates_heard_)
      gap = std::max(gap, std::abs(multiplier_at(share.index, theirs) - own) * slope);
  }
  return gap / (agreed_.lipschitz > 0 ? agreed_.lipschitz : 1);
}

/// Leaves F + the penalty's gradient in force_.
bool ExplicitIntegrator::force_at_estimates() {
  if (!view_.gradient(now_.estimates, force_) || !view_.curves_defined(now_.estimates, true)) return false;
  for (const auto& share : view_.shares()) {
    const double multiplier = multiplier_of(share.index);
    if (multiplier != 0 || context_.game.constraints[share.index].affine())
      view_.add_price(share, now_.estimates, multiplier, force_);
  }
  return true;
}

double ExplicitIntegrator::own_residual() {
  if (!force_at_estimates()) return not_known;
  std::fill(sums_.begin(), sums_.end(), own_.lipschitz > 0 ? own_.lipschitz : 1);
  double residual = checked_residual(view_, now_.estimates, force_, sums_);
  const double tolerance = view_.tolerance() * view_.scale(now_.estimates);
  for (const auto& share : view_.shares())
    residual = std::max(residual, view_.distance_to(share, now_.estimates, tolerance));
  return residual;
}

double ExplicitIntegrator::own_error() {
  const bool partial_view = method_.free_running || context_.game.graph.changing();
  const double earlier = std::exchange(peak_disagreement_, 0);
  return largest_entry(std::array{own_residual(), now_.disagreement, partial_view ? earlier : 0}) /
         view_.scale(now_.estimates);
}

std::uint64_t ExplicitIntegrator::epoch_length() const {
  constexpr std::uint64_t shortest = 16;
  const Graph& graph = context_.game.graph;
  if (graph.changing() && !method_.free_running) return std::max(shortest, graph.flooding_time(round_));
  return (reach_ + shortest - 1) / reach_ * reach_;
}

void ExplicitIntegrator::test_free_stop() {
  const double tolerance = stop_.tolerance.value_or(0);
  if (!settled_)
    settled_ = !estimates_heard_.empty() && largest_entry(std::array{own_residual(), now_.disagreement}) <=
                                                tolerance * view_.scale(now_.estimates);
  if (!free_stop_ || !free_stop_->close(round_)) return;
  record_.add(round_, free_stop_->maxima()[0], 0);
  const StopVerdict verdict = judge(record_, tolerance);
  if (verdict == StopVerdict::near) ending_ = view_.refutation(now_.estimates, multipliers());
  if (verdict == StopVerdict::converged) ending_ = converged_at(record_.error(), tolerance, context_.game);
  if (ending_) return;
  free_stop_->contribute(round_,
                         std::array{std::max(own_error(), price_gap() / view_.scale(now_.estimates))});
}

void ExplicitIntegrator::measure_lipschitz(std::span<const double> x) {
  if (!view_.gradient(x, force_)) return;
  auto [own, others] = view_.row_sums(x, force_, {});
  add_scaled(others, 1, own);
  const double slope = largest_entry(others);
  if (slope < infinity) own_.lipschitz = slope > 0 ? slope : largest_entry(force_) / scale_of(x);
}

void ExplicitIntegrator::open_epoch(std::uint64_t length) {
  epoch_end_ = round_ + length;
  if (!view_.affine() && steps_ > 0) measure_lipschitz(now_.estimates);
  if (stop_.tolerance && !free_stop_) {
    tested_ = now_;
    own_.residual = own_error();
  }
  if (!method_.free_running) heard_ = {};
  heard_.raise(std::array{own_.lipschitz, own_.halvings, own_.residual});
}

void ExplicitIntegrator::agree() {
  if (heard_.halvings != agreed_.halvings) watch_.reset();
  agreed_ = heard_;
}

void ExplicitIntegrator::close_epoch() {
  agree();
  if (!stop_.tolerance || free_stop_) return;
  // The run ends at the very state that was measured, so that measurement confirms itself.
  const StopRecord record{.residual = agreed_.residual, .earlier_error = agreed_.residual};
  if (judge(record, *stop_.tolerance) != StopVerdict::converged) return;
  tested_.t = now_.t;  // A record's time never runs backward.
  now_ = tested_;
  ending_ = view_.refutation(now_.estimates, multipliers())
                .value_or(converged_at(record.error(), *stop_.tolerance, context_.game));
}

void ExplicitIntegrator::plan_step() {
  lead_.raise(std::array{static_cast<double>(steps_), now_.t});
  now_.values = given_.at(lead_.t);
  step_ = automatic_.complete_step(now_.values, static_cast<std::uint64_t>(lead_.steps),
                                   agreed_.lipschitz > 0 ? agreed_.lipschitz : 1, agreed_.halvings);
}

void ExplicitIntegrator::take_step() {
  const double t = now_.t;
  if (const auto fault = fault_in(now_.values, t)) {
    ending_ = {Status::failed, fault->text, not_known, not_known, Cause::schedule};
    return;
  }
  if (const auto text = instability(step_, now_.values, automatic_.degree(), t)) {
    ending_ = {Status::failed, *text, not_known, not_known, Cause::schedule};
    return;
  }
  // Counting fixed steps keeps rounding errors out of the time.
  const double planned = method_.step ? static_cast<double>(steps_ + 1) * step_ : t + step_;
  const bool last = step_end(t, step_, stop_.time) == stop_.time;
  const double step = last ? std::min(step_, *stop_.time - t) : step_;
  if (relay_) std::copy(relay_->blocks().begin(), relay_->blocks().end(), now_.estimates.begin());
  choose_action(step);
  if (ending_) return;
  if (automatic_.needs_lipschitz() && watch_.swings(action(), next_)) {
    own_.halvings = std::min(most_halvings, agreed_.halvings + 1);
  }
  now_.disagreement = relay_ ? largest_gap(action(), next_) : 0;
  if (!relay_) mix_estimates(step * now_.values.w);
  std::copy(next_.begin(), next_.end(), view_.player().block(now_.estimates).begin());
  now_.t = last ? *stop_.time : planned;
  ++steps_;
}

/// Leaves the next action in next_.
void ExplicitIntegrator::choose_action(double step) {
  const Game& game = context_.game;
  const Player& player = view_.player();
  const auto x = action();
  if (!force_at_estimates()) {
    std::copy(x.begin(), x.end(), next_.begin());
    ending_ = domain_.next(game, player, static_cast<std::uint64_t>(2 * automatic_.lag()), next_);
    return;
  }
  domain_.found(x);
  const ScheduleValues& values = now_.values;
  for (std::size_t j = 0, variable = player.first; j < x.size(); ++j, ++variable) {
    const double offset =
        game.is_helper(variable) ? 0 : x[j] - (game.nearest.empty() ? 0 : game.nearest[variable]);
    next_[j] = x[j] - values.gamma * (force_[j] + values.delta * offset);
  }
  player.set.project(next_);
  for (std::size_t j = 0; j < x.size(); ++j) next_[j] = x[j] + step * values.sigma * (next_[j] - x[j]);
  ending_ = runaway_in(game, player, next_, "Lower the step or gamma, or bound it.");
}

void ExplicitIntegrator::mix_estimates(double rate) {
  std::fill(change_.begin(), change_.end(), 0);
  now_.disagreement = 0;
  for (const auto& [weight, theirs] : estimates_heard_) {
    for (std::size_t j = 0; j < change_.size(); ++j) change_[j] += weight * (theirs[j] - now_.estimates[j]);
    now_.disagreement = std::max(now_.disagreement, view_.gap(theirs, now_.estimates));
  }
  add_scaled(now_.estimates, rate, change_);
  peak_disagreement_ = std::max(peak_disagreement_, now_.disagreement);
}

void ExplicitIntegrator::check_stop() {
  const std::uint64_t unasked = stop_.time        ? UINT64_MAX
                                : stop_.tolerance ? rounds_for_tolerance
                                                  : default_rounds;
  if (stop_.time && now_.t >= *stop_.time) return stop_at("time", now_.t);
  if (round_ >= stop_.rounds.value_or(unasked)) return stop_at("round", static_cast<double>(round_));
  if (stop_.rounds || round_ < default_rounds || !stop_.time) return;
  const double needed = (*stop_.time - now_.t) / step_;
  if (needed < hopeless_steps) return;
  ending_ = {
      Status::limit,
      fmt::format("At t = {:.6g} a stable explicit step is only {:.2g}, so the stop is {:.0e} steps away "
                  "or more. Use the implicit integrator or a slower schedule, or set stop.rounds.",
                  now_.t, step_, needed),
      now_.t, *stop_.time, Cause::schedule};
}

void ExplicitIntegrator::stop_at(const char* what, double value) {
  ending_ = domain_.never_defined(view_.player());
  if (ending_) return;
  if (!stop_.tolerance) {
    ending_ = view_.refutation(now_.estimates, multipliers()).value_or(finished_at(what, value));
    return;
  }
  const double error = free_stop_ ? record_.residual : round_ > reach_ ? agreed_.residual : not_known;
  ending_ = short_of_tolerance_at(what, value, error, *stop_.tolerance);
}

Sample ExplicitIntegrator::sample() {
  const auto x = action();
  double progress = share_of_stop(now_.t);
  if (!stop_.rounds && !stop_.time) {
    const auto rounds = static_cast<double>(stop_.tolerance ? rounds_for_tolerance : default_rounds);
    progress = std::max(progress, static_cast<double>(round_) / rounds);
  }
  // Before its first step a player has not learnt the schedule's scale.
  const bool planned = !automatic_.needs_lipschitz() || round_ >= reach_;
  return {round_,
          now_.t,
          {x.begin(), x.end()},
          own_residual(),
          view_.violation(now_.estimates),
          now_.disagreement,
          progress,
          planned ? now_.values : given_.at(now_.t)};
}

std::vector<double> ExplicitIntegrator::multipliers() const {
  Numbers multipliers;
  for (std::size_t k = 0; k < context_.game.constraints.size(); ++k) multipliers.push_back(multiplier_of(k));
  return multipliers;
}

}  // namespace

std::size_t largest_explicit_message(const Game& game) {
  return game.variables.size() + Maxima::count + Lead::count + MaxConsensus::largest_size(1);
}

std::optional<Objection> objection_to_explicit(const Game& game, const Settings& settings) {
  const Method& method = settings.method;
  if (method.law == Law::full && game.graph.changing()) {
    return Objection{"method.law",
                     "The full law relays every action, which needs a fixed graph. Use 'law: partial'."};
  }
  if (!method.step) return std::nullopt;
  const auto text =
      instability(*method.step, GivenSchedule(method).at(0), game.graph.largest_weighted_degree(), 0);
  return text ? std::optional(Objection{"method.step", *text}) : std::nullopt;
}

std::unique_ptr<Integrator> make_explicit(const PlayerContext& context) {
  return std::make_unique<ExplicitIntegrator>(context);
}

}  // namespace nashmesh
