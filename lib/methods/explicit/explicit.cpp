// The law as the paper writes it, by forward Euler. With y the player's estimate of everyone and x its own
// part,
//   x += h sigma (Proj[x - gamma (F(y) + 2 epsilon A'excess(y) + delta x)] - x)
//   y -= h w (the weighted sum over neighbours of y - their y)
#include "methods/explicit/explicit.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/digest.h"
#include "methods/common/integrator_base.h"
#include "methods/common/measures.h"
#include "methods/common/relay.h"
#include "methods/common/schedule.h"
#include "methods/common/stiffness.h"
#include "methods/explicit/gentle.h"

namespace nashmesh {
namespace {

constexpr std::uint64_t default_rounds = 100'000;
constexpr std::uint64_t rounds_for_tolerance = 1'000'000;
constexpr double hopeless_steps = 1e12;
constexpr double runaway_action = 1e100;
constexpr double most_caution = 40;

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
struct Gauges {
  static constexpr std::size_t count = 3;
  double stiffness = 0, caution = 0, residual = 0;

  void raise(std::span<const double> heard) {
    if (heard[0] < infinity) stiffness = std::max(stiffness, heard[0]);
    if (heard[1] <= most_caution) caution = std::max(caution, heard[1]);
    residual = std::max(residual, std::isnan(heard[2]) ? infinity : heard[2]);
  }
  void visit(Archive& archive) { archive.field(1, stiffness).field(2, caution).field(3, residual); }
};

class ExplicitIntegrator final : public IntegratorBase {
 public:
  explicit ExplicitIntegrator(const PlayerContext& context);

  void write(std::size_t link, std::vector<double>& message) const override;
  bool fits(std::size_t link, std::span<const double> message) const override {
    return message.size() == (relay_ ? relay_->expected_size(link) : now_.estimates.size()) + Gauges::count;
  }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override {
    if (method_.free_running) return 0;
    return Digest().add(now_.t).add(agreed_.stiffness).add(agreed_.caution).value();
  }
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
    archive.field(6, heard_).field(7, agreed_).field(8, own_).field(9, defined_at_).field(10, undefined_for_);
    archive.field(11, watch_);
    if (relay_) archive.field(12, *relay_);
  }
  double multiplier_of(std::size_t index) const;
  bool force_at_estimates();
  double own_residual();
  void measure_stiffness(std::span<const double> x);
  void open_epoch(std::uint64_t length);
  void agree();
  void close_epoch();
  void plan_step();
  void take_step(std::span<const std::span<const double>> messages);
  void choose_action(double step);
  void seek_defined_action();
  void mix_estimates(std::span<const std::span<const double>> messages, double rate);
  void begin_sweep();
  void check_stop();
  void stop_at(const char* what, double value);

  PlayerView view_;
  const Method& method_;
  const Stop& stop_;
  const std::uint64_t reach_;  ///< Rounds for news to cross the graph.
  GivenSchedule given_;
  GentleSchedule gentle_;
  std::optional<Relay> relay_;  ///< Under the full law.

  State now_;
  State tested_;  ///< The state whose residual is being flooded.
  std::uint64_t steps_ = 0;
  double step_ = 0;
  std::uint64_t epoch_end_ = 0;
  Gauges heard_, agreed_, own_;
  Numbers defined_at_;  ///< The last action at which the cost was defined.
  std::uint64_t undefined_for_ = 0;
  SwingWatch watch_;

  Numbers force_, next_, sums_, change_;  // Scratch.
};

ExplicitIntegrator::ExplicitIntegrator(const PlayerContext& context)
    : IntegratorBase(context),
      view_(context),
      method_(context.settings.method),
      stop_(context.settings.stop),
      reach_(std::max(context.diameter, 1U)),
      given_(method_),
      gentle_(context),
      watch_(view_.player().size()),
      force_(view_.player().size()),
      next_(force_),
      sums_(force_),
      change_(context.game.start) {
  const auto start = view_.player().block(context.game.start);
  now_.estimates = method_.law == Law::full ? context.game.start : context.game.start_estimates;
  std::copy(start.begin(), start.end(), view_.player().block(now_.estimates).begin());
  defined_at_.reserve(start.size());
  if (method_.law == Law::full) relay_.emplace(context.game, context.player, context.diameter);
  begin_sweep();
  project_all(context.game, change_);
  measure_stiffness(change_);
  if (view_.affine() && view_.rotates(change_)) own_.caution = gentle_.caution_for_rotation();
  if (method_.free_running) agreed_ = own_;
  plan_step();
  open_epoch(reach_);
  check_stop();
}

void ExplicitIntegrator::write(std::size_t link, std::vector<double>& message) const {
  if (relay_) {
    relay_->write(link, message);
  } else {
    message.insert(message.end(), now_.estimates.begin(), now_.estimates.end());
  }
  message.insert(message.end(), {heard_.stiffness, heard_.caution, heard_.residual});
}

void ExplicitIntegrator::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  for (const auto& message : messages) heard_.raise(message.last(Gauges::count));
  if (method_.free_running) {
    // There are no common epochs. The stiffness fades instead, so that a passing peak is forgotten.
    heard_.stiffness = std::max(own_.stiffness, heard_.stiffness * (1 - 1e-3 / static_cast<double>(reach_)));
    agree();
  }
  const bool waiting = gentle_.needs_stiffness() && !method_.free_running && round_ <= reach_;
  const bool informed = !relay_ || relay_->advance(messages);
  if (informed && !waiting) take_step(messages);
  if (informed) begin_sweep();
  const bool closing = round_ == epoch_end_;
  if (closing && !ending_) close_epoch();
  if (ending_) return;
  if (informed) plan_step();
  if (closing) open_epoch((reach_ + 15) / reach_ * reach_);
  check_stop();
}

void ExplicitIntegrator::begin_sweep() {
  if (!relay_) return;
  const auto own = action();
  std::copy(own.begin(), own.end(), relay_->begin(Layout{}).begin());
}

double ExplicitIntegrator::multiplier_of(std::size_t index) const {
  const Row& row = context_.game.constraints[index].row;
  return 2 * now_.values.epsilon * gentle_.row_weight(index) * row.excess(row.dot(now_.estimates));
}

/// Leaves F + the penalty's gradient in force_.
bool ExplicitIntegrator::force_at_estimates() {
  if (!view_.gradient(now_.estimates, force_)) return false;
  for (const auto& share : view_.shares()) {
    const double multiplier = multiplier_of(share.index);
    for (const auto& [j, a] : share.own) force_[j - view_.player().first] += multiplier * a;
  }
  return true;
}

double ExplicitIntegrator::own_residual() {
  if (!force_at_estimates()) return not_known;
  std::fill(sums_.begin(), sums_.end(), own_.stiffness > 0 ? own_.stiffness : 1);
  double residual = checked_residual(view_, now_.estimates, force_, sums_);
  for (const auto& share : view_.shares()) {
    const double excess = share.row->excess(share.row->dot(now_.estimates));
    residual = std::max(residual, std::abs(excess) / row_length(*share.row));
  }
  return residual;
}

void ExplicitIntegrator::measure_stiffness(std::span<const double> x) {
  if (!view_.gradient(x, force_)) return;
  auto [own, others] = view_.row_sums(x, force_, {});
  add_scaled(others, 1, own);
  const double slope = largest_entry(others);
  if (slope < infinity) own_.stiffness = slope > 0 ? slope : largest_entry(force_) / scale_of(x);
}

void ExplicitIntegrator::open_epoch(std::uint64_t length) {
  epoch_end_ = round_ + length;
  if (!view_.affine() && steps_ > 0) measure_stiffness(now_.estimates);
  if (stop_.tolerance) {
    tested_ = now_;
    own_.residual = largest_entry(std::array{own_residual(), now_.disagreement}) / scale_of(now_.estimates);
  }
  if (!method_.free_running) heard_ = {};
  heard_.raise(std::array{own_.stiffness, own_.caution, own_.residual});
}

void ExplicitIntegrator::agree() {
  if (heard_.caution != agreed_.caution) watch_.reset();
  agreed_ = heard_;
}

void ExplicitIntegrator::close_epoch() {
  agree();
  if (!stop_.tolerance || !(agreed_.residual <= *stop_.tolerance)) return;
  tested_.t = now_.t;  // A record's time never runs backward.
  now_ = tested_;
  ending_ = {
      Status::converged,
      "The residual and the disagreement met the tolerance. That shows an equilibrium, but not that it "
      "is the least-norm one.",
      agreed_.residual, *stop_.tolerance};
}

void ExplicitIntegrator::plan_step() {
  now_.values = given_.at(now_.t);
  step_ = gentle_.complete_step(now_.values, steps_, agreed_.stiffness > 0 ? agreed_.stiffness : 1,
                                agreed_.caution);
}

void ExplicitIntegrator::take_step(std::span<const std::span<const double>> messages) {
  const double t = now_.t;
  if (const auto fault = fault_in(now_.values, t)) {
    ending_ = {Status::failed, fault->text};
    return;
  }
  if (const auto text = instability(step_, now_.values, gentle_.degree(), t)) {
    ending_ = {Status::failed, *text};
    return;
  }
  // Counting fixed steps keeps rounding errors out of the time.
  const double planned = method_.step ? static_cast<double>(steps_ + 1) * step_ : t + step_;
  const bool last = step_end(t, step_, stop_.time) == stop_.time;
  const double step = last ? std::min(step_, *stop_.time - t) : step_;
  if (relay_) std::copy(relay_->blocks().begin(), relay_->blocks().end(), now_.estimates.begin());
  choose_action(step);
  if (ending_) return;
  if (gentle_.needs_stiffness() && watch_.swings(action(), next_)) {
    own_.caution = std::min(most_caution, agreed_.caution + 1);
  }
  now_.disagreement = relay_ ? largest_gap(action(), next_) : 0;
  if (!relay_) mix_estimates(messages, step * now_.values.w);
  std::copy(next_.begin(), next_.end(), view_.player().block(now_.estimates).begin());
  now_.t = last ? *stop_.time : planned;
  ++steps_;
}

/// Leaves the next action in next_.
void ExplicitIntegrator::choose_action(double step) {
  if (!force_at_estimates()) return seek_defined_action();
  const auto x = action();
  const ScheduleValues& values = now_.values;
  defined_at_.assign(x.begin(), x.end());
  undefined_for_ = 0;
  for (std::size_t j = 0; j < x.size(); ++j)
    next_[j] = x[j] - values.gamma * (force_[j] + values.delta * x[j]);
  view_.player().set.project(next_);
  for (std::size_t j = 0; j < x.size(); ++j) {
    next_[j] = x[j] + step * values.sigma * (next_[j] - x[j]);
    if (std::abs(next_[j]) < runaway_action || ending_) continue;
    ending_ = {
        Status::diverged,
        fmt::format("Variable {} of player {} grew without bound. Lower the step or gamma, or bound it.",
                    quoted_name(context_.game.variables[view_.player().first + j]),
                    quoted_name(view_.player().name))};
  }
}

/// Where the cost is undefined the law says nothing. The fault may lie with estimates that are still far off,
/// so each point that is tried gets time to spread.
void ExplicitIntegrator::seek_defined_action() {
  const auto x = action();
  const auto patience = static_cast<std::uint64_t>(2 * gentle_.lag());
  const std::uint64_t waits = ++undefined_for_ / patience;
  std::copy(x.begin(), x.end(), next_.begin());
  if (waits > most_nudges) {
    ending_ = {Status::failed, undefined_cost_text(view_.player(), defined_at_.empty())};
  } else if (!defined_at_.empty() && waits < most_nudges / 2) {
    for (std::size_t j = 0; j < x.size(); ++j) next_[j] = (x[j] + defined_at_[j]) / 2;
  } else if (undefined_for_ % patience == 0) {
    const auto start = view_.player().block(context_.game.start);
    std::copy(start.begin(), start.end(), next_.begin());
    nudge(view_.player().set, (waits - 1 + (defined_at_.empty() ? 0 : most_nudges / 2 + 1)) % most_nudges,
          next_);
  }
}

void ExplicitIntegrator::mix_estimates(std::span<const std::span<const double>> messages, double rate) {
  const auto neighbours = context_.game.graph.neighbours(context_.player);
  std::fill(change_.begin(), change_.end(), 0);
  double apart = 0;
  for (std::size_t link = 0; link < neighbours.size(); ++link) {
    for (std::size_t j = 0; j < change_.size(); ++j) {
      const double gap = messages[link][j] - now_.estimates[j];
      change_[j] += neighbours[link].weight * gap;
      apart = std::max(apart, std::abs(gap));
    }
  }
  add_scaled(now_.estimates, rate, change_);
  now_.disagreement = apart;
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
                  "or more. Use the implicit integrator or a gentler schedule, or set stop.rounds.",
                  now_.t, step_, needed),
      now_.t, *stop_.time};
}

void ExplicitIntegrator::stop_at(const char* what, double value) {
  if (undefined_for_ > 0 && defined_at_.empty()) {
    ending_ = {Status::failed, undefined_cost_text(view_.player(), true)};
    return;
  }
  ending_ = finished_at(what, value);
  if (!stop_.tolerance) return;
  ending_ = {Status::limit,
             fmt::format("The run reached {} {:.15g} before the residual and the disagreement met the "
                         "tolerance. Allow more, or use the implicit integrator.",
                         what, value),
             round_ > reach_ ? agreed_.residual : not_known, *stop_.tolerance};
}

Sample ExplicitIntegrator::sample() {
  const auto x = action();
  double progress = share_of_stop(now_.t);
  if (!stop_.rounds && !stop_.time) {
    const auto rounds = static_cast<double>(stop_.tolerance ? rounds_for_tolerance : default_rounds);
    progress = std::max(progress, static_cast<double>(round_) / rounds);
  }
  // Before its first step a player has not learnt the schedule's scale.
  const bool planned = !gentle_.needs_stiffness() || round_ >= reach_;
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

std::size_t largest_explicit_message(const Game& game) { return game.variables.size() + Gauges::count; }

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
