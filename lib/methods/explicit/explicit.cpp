// Runs the penalty law: the players agree on its schedule, step it, and stop together.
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
#include "methods/estimates/stop_rule.h"
#include "methods/explicit/penalty_law.h"

namespace nashmesh {
namespace {

constexpr std::uint64_t default_rounds = 100'000;
constexpr std::uint64_t rounds_for_tolerance = 1'000'000;
constexpr double hopeless_steps = 1e12;
constexpr double most_halvings = 40;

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
  std::vector<double> multipliers() const override { return law_.multipliers(now_); }
  void take_over(Integrator& previous) override;
  Standing standing() override { return view_.standing(now_.estimates, multipliers()); }

 private:
  void visit(Archive& archive) override {
    archive.field(1, now_).field(2, tested_).field(3, steps_).field(4, step_).field(5, epoch_end_);
    archive.field(6, heard_).field(7, agreed_).field(8, own_).field(9, domain_).field(10, watch_);
    if (relay_) archive.field(11, *relay_);
    if (archive.positional()) return;
    archive.field(12, peak_disagreement_).field(13, record_).field(15, lead_).field(16, view_.noise());
    if (!free_stop_) return;
    archive.field(14, *free_stop_);
    if (archive.reading()) settled_ = false;
  }
  double own_residual() { return law_.residual(now_, own_.lipschitz > 0 ? own_.lipschitz : 1); }
  double agreed_lipschitz() const { return agreed_.lipschitz > 0 ? agreed_.lipschitz : 1; }
  std::uint64_t clock() const { return earlier_rounds_ + round_; }
  double own_error();
  void gather(std::span<const std::span<const double>> messages);
  void measure_lipschitz(std::span<const double> x) { own_.lipschitz = law_.lipschitz_at(x, own_.lipschitz); }
  void open_epoch(std::uint64_t length);
  std::uint64_t epoch_length() const;
  void test_free_stop();
  void agree();
  void close_epoch();
  void plan_step();
  void take_step();
  void begin_sweep();
  void check_stop();
  void stop_at(const char* what, double value);

  mutable PlayerView view_;
  const Method& method_;
  const Stop& stop_;
  const std::uint64_t reach_;  ///< Rounds for news to cross the graph, at the start.
  GivenSchedule given_;
  AutomaticSchedule automatic_;
  PenaltyLaw law_;
  std::optional<Relay> relay_;  ///< Under the full law.

  PenaltyLaw::State now_;
  PenaltyLaw::State tested_;  ///< The state whose residual is being flooded.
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

  std::uint64_t earlier_rounds_ = 0, earlier_steps_ = 0;  ///< Of a standing game, which has no checkpoints.

  Numbers next_;  // Scratch.
  PenaltyLaw::Heard estimates_heard_;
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
      law_(context.game, view_, automatic_),
      watch_(view_.player().size()),
      next_(view_.player().size()) {
  const auto start = view_.player().block(context.game.start);
  now_.estimates = method_.law == Law::full ? context.game.start : context.game.start_estimates;
  std::copy(start.begin(), start.end(), view_.player().block(now_.estimates).begin());
  if (method_.law == Law::full) relay_.emplace(context.game, context.player, context.diameter);
  begin_sweep();
  Numbers projected = context.game.start;
  project_all(context.game, projected);
  measure_lipschitz(projected);
  if (view_.affine() && view_.rotates(projected)) own_.halvings = automatic_.halvings_for_rotation();
  if (method_.free_running) agreed_ = own_;
  if (method_.free_running && stop_.tolerance)
    free_stop_.emplace(context, 1).contribute(0, std::array{infinity});
  plan_step();
  open_epoch(reach_);
  check_stop();
}

void ExplicitIntegrator::write(std::size_t link, std::vector<double>& message) const {
  if (!is_heard(context_, clock(), link)) return;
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
  if (context_.game.graph.weight_in(clock(), context_.player, link) == 0) return message.empty();
  return message.size() == (relay_ ? relay_->expected_size(link) : now_.estimates.size()) + Maxima::count;
}

void ExplicitIntegrator::gather(std::span<const std::span<const double>> messages) {
  estimates_heard_.clear();
  for (std::size_t link = 0; link < messages.size(); ++link) {
    const double weight = context_.game.graph.weight_in(clock(), context_.player, link);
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
  const bool waiting = automatic_.needs_lipschitz() && !method_.free_running && clock() <= reach_;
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

double ExplicitIntegrator::own_error() {
  const bool partial_view = method_.free_running || context_.game.graph.changing();
  const double earlier = std::exchange(peak_disagreement_, 0);
  return largest_entry(std::array{own_residual(), now_.disagreement, partial_view ? earlier : 0}) /
         view_.scale(now_.estimates);
}

std::uint64_t ExplicitIntegrator::epoch_length() const {
  constexpr std::uint64_t shortest = 16;
  const Graph& graph = context_.game.graph;
  if (graph.changing() && !method_.free_running) return std::max(shortest, graph.flooding_time(clock()));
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
  free_stop_->contribute(
      round_, std::array{std::max(own_error(), law_.price_gap(now_, estimates_heard_) / agreed_lipschitz() /
                                                   view_.scale(now_.estimates))});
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
  lead_.raise(std::array{static_cast<double>(earlier_steps_ + steps_), now_.t});
  now_.values = given_.at(lead_.t);
  step_ = automatic_.complete_step(now_.values, static_cast<std::uint64_t>(lead_.steps), agreed_lipschitz(),
                                   agreed_.halvings);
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
  ending_ = law_.next_action(now_, step, domain_, next_);
  if (ending_) return;
  if (automatic_.needs_lipschitz() &&
      watch_.swings(action(), next_, largest_entry(view_.noise()) / agreed_lipschitz())) {
    own_.halvings = std::min(most_halvings, agreed_.halvings + 1);
  }
  now_.disagreement = relay_ ? largest_gap(action(), next_) : 0;
  if (!relay_) {
    law_.mix_estimates(now_, estimates_heard_, step);
    peak_disagreement_ = std::max(peak_disagreement_, now_.disagreement);
  }
  std::copy(next_.begin(), next_.end(), view_.player().block(now_.estimates).begin());
  now_.t = last ? *stop_.time : planned;
  ++steps_;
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
  const bool planned = !automatic_.needs_lipschitz() || clock() >= reach_;
  Sample sample{round_,
                now_.t,
                {x.begin(), x.end()},
                own_residual(),
                view_.violation(now_.estimates),
                now_.disagreement,
                progress,
                planned ? now_.values : given_.at(now_.t)};
  sample.estimates = sampled_estimates(context_, now_.estimates, steps_, ending_.has_value());
  return sample;
}

// A solve with no tolerance tracks, so the schedule goes on. With one it begins again, since late steps are
// short.
void ExplicitIntegrator::take_over(Integrator& previous) {
  const auto* before = dynamic_cast<ExplicitIntegrator*>(&previous);
  if (before == nullptr) return;
  now_.estimates = before->now_.estimates;
  own_.halvings = std::max(own_.halvings, before->own_.halvings);
  view_.noise() = before->view_.noise();
  measure_lipschitz(now_.estimates);
  begin_sweep();
  if (method_.free_running || (context_.in_step && (before->agreed_.lipschitz > 0 || !stop_.tolerance))) {
    agreed_ = {before->agreed_.lipschitz, before->agreed_.halvings};
    earlier_rounds_ = before->clock();
    if (!stop_.tolerance) earlier_steps_ = before->earlier_steps_ + before->steps_;
    watch_ = before->watch_;
  }
  plan_step();
  open_epoch(epoch_end_);
  if (earlier_rounds_ == 0 || stop_.tolerance || method_.free_running) return;
  heard_.raise(std::array{before->heard_.lipschitz, before->heard_.halvings, 0.0});
  if (before->epoch_end_ > before->round_) epoch_end_ = before->epoch_end_ - before->round_;
}

}  // namespace

std::size_t largest_explicit_message(const Game& game) {
  return game.variables.size() + Maxima::count + Lead::count + MaxConsensus::largest_size(1);
}

std::unique_ptr<Integrator> make_explicit(const PlayerContext& context) {
  return std::make_unique<ExplicitIntegrator>(context);
}

}  // namespace nashmesh
