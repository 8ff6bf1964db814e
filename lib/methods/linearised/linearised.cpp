// Sequential convex programming among the players. Each linearisation takes two sweeps, which work out the
// sums and then the constraints at a trial point, and a run of the default method on the convex game that
// stands for the true one there. docs/local-equilibria.md has it in words.
#include "methods/linearised/linearised.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/random.h"
#include "base/text.h"
#include "game/hashing.h"
#include "methods/common/integrator_base.h"
#include "methods/linearised/convex_game.h"
#include "methods/linearised/second_order.h"

namespace nashmesh {
namespace linearised {
namespace {

constexpr std::uint64_t most_linearisations = 1000;
/// Of halvings of one step, of failed convex games in a row, and of nudges in one solve.
constexpr std::uint32_t most_halvings = 30, most_retries = 4, most_nudges = 12;
/// Linearisations in which the violation does not fall by a tenth, before the plan is nudged.
constexpr std::uint32_t patience = 6;
/// Times the scale: how far a nudge moves the plan.
constexpr double nudge_length = 0.03;
/// Times the force: the first price of giving way, and the highest.
constexpr double first_price = 10, highest_price = 1e6;
/// A step along which the Lagrangian curves this many times more than its model is halved.
constexpr double most_model_error = 30;
/// In the user's units. A smaller answer is sought to the tolerance times this.
constexpr double least_scale = 1e-4;
constexpr double runaway_size = 1e12;

/// A home's answer for a channel is 0 if the next convex game can do without it, and otherwise this plus the
/// side that the constraint reaches.
constexpr double kept_channel = 4;

/// Within an eighth, so that a maximum gives no private value away.
double coarse(double value) {
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::isfinite(value) ? std::ldexp(std::ceil(16 * fraction) / 16, exponent) : infinity;
}

class Linearised final : public IntegratorBase {
 public:
  explicit Linearised(const PlayerContext& context);

  void write(std::size_t link, Numbers& message) const override {
    phase_ == Phase::solving ? convex_->solver().write(link, message) : tally_.write(link, message);
  }
  bool fits(std::size_t link, std::span<const double> message) const override {
    return phase_ == Phase::solving ? convex_->solver().fits(link, message) : tally_.fits(link, message);
  }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override {
    return Digest().add(moment_).add(static_cast<std::uint64_t>(phase_)).value();
  }
  std::uint64_t moment() const override { return moment_; }
  std::span<const double> action() const override { return std::span(plan_.x).first(size_); }
  Sample sample() override;
  Numbers multipliers() const override;
  Standing standing() override { return {context_.cost.value(plan_.x)}; }
  void take_over(Integrator& previous) override;

 private:
  enum class Phase : std::uint8_t { sums, constraints, solving, probing };
  /// How the trial point came about.
  enum class Origin : std::uint8_t { start, step, shortened, nudge };

  void add_up_sums();
  void add_up_constraints();
  void measure_own(Maxima& own);
  double judge(std::size_t home, std::span<const double> totals, Maxima& maxima);
  void decide();
  void accept();
  bool has_settled(double last_step) const;
  void linearise();
  void take_answer();
  void probe();
  void leave_saddle();
  void nudge(const Numbers& direction);
  Numbers random_direction() const;
  /// The curvature of the cost and the own constraints along the step, and the model's.
  std::pair<double, double> curvatures_along_step();
  void end(Status status, Cause cause, std::string reason);
  void stop_at_last_round();
  void note(const char* safeguard) { pending_ += (pending_.empty() ? "" : " ") + std::string(safeguard); }
  void visit(Archive& archive) override;
  void identify(Digest& digest) const override;

  const Part& part_;
  const std::size_t size_;
  const double tolerance_;
  Functions functions_;
  Tally tally_;
  std::unique_ptr<ConvexGame> convex_;  ///< Made from `plan_`, `kept_` and `damping_`.

  Phase phase_ = Phase::sums;
  Origin origin_ = Origin::start;
  Plan plan_, trial_;
  Numbers kept_;  ///< The homes' answers, by the tally's channels.
  Damping damping_;
  Numbers descent_;  ///< This player's way off a saddle, or empty.
  bool multipliers_known_ = false;
  double convex_residual_ = 0, least_breach_ = infinity;
  std::uint64_t linearisations_ = 0, sweeps_ = 0, moment_ = 0;
  std::uint32_t halvings_ = 0, retries_ = 0, nudges_ = 0, stalls_ = 0;
  std::string pending_, fired_;  ///< The safeguards since the last moment, and before it.
};

Linearised::Linearised(const PlayerContext& context)
    : IntegratorBase(context),
      part_(*context.part),
      size_(part_.size()),
      tolerance_(context.settings.stop.tolerance.value_or(1e-6)),
      functions_(part_, context.cost),
      tally_(part_, [this](std::size_t home, std::span<const double> totals,
                           Maxima& maxima) { return judge(home, totals, maxima); }),
      kept_(tally_.channels().size()) {
  round_ = part_.start_round;
  for (std::size_t j = 0; j < size_; ++j)
    plan_.x.push_back(std::clamp(part_.start[j], part_.set.lower[j], part_.set.upper[j]));
  for (const Read& read : part_.reads) plan_.x.push_back(read.start);
  if (part_.warm && part_.hidden > 0) fit_private_variables(functions_, plan_.x);
  plan_.totals.resize(part_.homes.size());
  plan_.multipliers = {Numbers(functions_.constraints.size()),
                       Numbers(part_.contributions.size() - part_.start_multipliers.size())};
  std::ranges::copy(part_.start_multipliers, std::back_inserter(plan_.multipliers.shared));
  for (const Home& home : part_.homes)
    plan_.home_multipliers.push_back(home.channel < part_.sums ? 0 : home.start);
  plan_.maxima.residual = plan_.maxima.violation = not_known;
  trial_ = plan_;
  add_up_sums();
  stop_at_last_round();
}

void Linearised::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  if (phase_ == Phase::solving) {
    convex_->solver().advance(messages);
    if (convex_->solver().ending()) take_answer();
  } else if (tally_.advance(messages)) {
    ++sweeps_;
    phase_ == Phase::sums ? add_up_constraints() : phase_ == Phase::constraints ? decide() : leave_saddle();
  }
  stop_at_last_round();
}

void Linearised::add_up_sums() {
  phase_ = Phase::sums;
  Numbers entries(tally_.channels().size());
  for (const Contribution& added : part_.contributions) {
    if (added.channel < part_.sums)
      entries[tally_.place_of(added.channel)] = Row{added.coefficients}.dot(trial_.x);
  }
  Maxima own{.scale = least_scale, .slack = origin_ == Origin::step ? convex_->slack() : 0};
  for (std::size_t j = 0; j < size_; ++j) {
    if (functions_.nonlinear[j] != 0) own.step = std::max(own.step, std::abs(trial_.x[j] - plan_.x[j]));
    if (part_.helpers[j] == 0) own.scale = std::max(own.scale, coarse(std::abs(trial_.x[j])));
  }
  const Route& route = part_.route;
  own.one_way =
      route.shares_to && route.orders_from && route.shares_to->link != route.orders_from->link ? 1 : 0;
  tally_.begin(Tally::Scope::sums, 1, std::move(entries), own);
}

void Linearised::add_up_constraints() {
  phase_ = Phase::constraints;
  trial_.maxima = tally_.maxima();
  constexpr std::size_t width = 4;
  Numbers entries(width * tally_.channels().size());
  for (std::size_t k = 0; k < part_.reads.size(); ++k) {
    const std::uint32_t channel = part_.reads[k].channel;
    const auto own = std::ranges::lower_bound(part_.contributions, channel, {}, &Contribution::channel);
    const bool adds = own != part_.contributions.end() && own->channel == channel;
    trial_.x[size_ + k] =
        tally_.answers()[tally_.place_of(channel)] - (adds ? Row{own->coefficients}.dot(trial_.x) : 0);
  }
  Maxima own = trial_.maxima;
  for (const auto& [row, column, value] : functions_.cost_jacobian(trial_.x)) {
    own.force = std::max(own.force, std::abs(value) * own.scale);
    if (column >= size_ && follows_rivals(functions_, damping_))
      entries[width * tally_.place_of(part_.reads[column - size_].channel)] = 1;
  }
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    if (part_.contributions[k].channel < part_.sums) continue;
    const Tangent line = functions_.shared_tangent(k, trial_.x);
    const double total[] = {line.value, line.linear_part(trial_.x), line.squares(),
                            functions_.is_curved(k) ? 1.0 : 0.0};
    std::ranges::copy(total, &entries[width * tally_.place_of(part_.contributions[k].channel)]);
  }
  measure_own(own);
  tally_.begin(Tally::Scope::all, width, std::move(entries), own);
}

/// Raises the maxima by what one constraint has at the trial point.
void measure_constraint(const Total& total, double lower, double upper, double tolerance, Maxima& maxima) {
  const double excess =
      std::isfinite(total.value) ? std::abs(Row{{}, lower, upper}.excess(total.value)) : infinity;
  maxima.violation = std::max(maxima.violation, excess);
  if (excess == 0) return;
  // The convex games hold a linear constraint to their own tolerance, and a curve is met to the second order.
  if (total.curved == 0) tolerance *= 100;
  if (excess == infinity) maxima.undefined = 1;
  maxima.breach = std::max(
      maxima.breach, coarse(excess / allowed_excess(total.squares, total.value, maxima.scale, tolerance)));
}

void Linearised::measure_own(Maxima& own) {
  const double slope = largest_entry(functions_.cost_gradient(trial_.x));
  own.force = coarse(std::max(own.force, slope));
  if (slope == infinity) own.undefined = 1;
  for (std::size_t k = 0; k < functions_.constraints.size(); ++k) {
    const Constraint& constraint = functions_.constraints[k];
    const Tangent line = functions_.own_tangent(k, trial_.x);
    measure_constraint({line.value, 0, line.squares(), constraint.curve.empty() ? 0.0 : 1.0},
                       constraint.row.lower, constraint.row.upper, tolerance_, own);
  }
  own.violation = coarse(own.violation);
  own.residual = infinity;
  if (origin_ != Origin::step && origin_ != Origin::shortened) return;
  const auto [actual, modelled] = curvatures_along_step();
  // Halving a step quarters both, so each halving allows twice as much.
  if (actual > std::ldexp(most_model_error, static_cast<int>(halvings_)) * modelled +
                   tolerance_ * own.force * own.step)
    own.too_long = 1;
  if (origin_ == Origin::shortened) return;
  own.residual =
      coarse(convex_residual_ + largest_gap(functions_.curved_force(trial_.x, trial_.multipliers),
                                            convex_->modelled_force(trial_.x, trial_.multipliers)));
}

/// A curved constraint is left out while it is farther away than the last step was long, and than a quarter
/// of its own limit. If the next step violates it after all, that step is taken again.
double Linearised::judge(std::size_t home, std::span<const double> totals, Maxima& maxima) {
  const auto& [channel, name, lower, upper, start] = part_.homes[home];
  Total& total = trial_.totals[home];
  if (phase_ == Phase::sums) return total.value = totals[0];
  if (channel < part_.sums) return totals[0] > 0 ? kept_channel : 0;
  total = {totals[0], totals[1], totals[2], totals[3]};
  measure_constraint(total, lower, upper, tolerance_, maxima);
  if (total.blind()) return 0;
  const double room = std::min(upper - total.value, total.value - lower), unit = std::sqrt(total.squares);
  const bool was_kept = kept_[tally_.place_of(channel)] != 0;
  if (origin_ == Origin::step && !was_kept && room < 0 && !plan_.totals[home].blind()) maxima.overlooked = 1;
  const double near = std::max(maxima.step * unit, std::abs(upper < infinity ? upper : lower) / 4);
  if (total.curved > 0 && room > (was_kept ? 2 : 1) * near && trial_.home_multipliers[home] == 0) return 0;
  return kept_channel + side_reached(total.value, lower, upper, touching_distance * maxima.scale * unit);
}

std::pair<double, double> Linearised::curvatures_along_step() {
  const Multipliers own{trial_.multipliers.own};
  const Numbers move = difference(std::span(trial_.x).first(size_), action());
  Numbers alone = plan_.x;
  add_scaled(std::span(alone).first(size_), 1, move);
  const double actual = inner_product(
      difference(functions_.curved_force(alone, own), functions_.curved_force(plan_.x, own)), move);
  return {std::isfinite(actual) ? actual : 0, convex_->curvature_along(move)};
}

void Linearised::decide() {
  const Maxima& found = tally_.maxima();
  if (found.undefined > 0 && origin_ == Origin::start) {
    if (++nudges_ > most_nudges) {
      return end(Status::failed, Cause::undefined_cost,
                 "A cost or a constraint is undefined at the start, and near it. Give the variables a "
                 "'start' at which it is defined.");
    }
    const Numbers direction = random_direction();
    for (std::size_t j = 0; j < size_; ++j)
      trial_.x[j] =
          std::clamp(plan_.x[j] + nudge_length * std::max(found.scale, 1.0) * std::abs(direction[j]) *
                                      (nudges_ == 1 ? 1 : std::copysign(nudges_, direction[j])),
                     part_.set.lower[j], part_.set.upper[j]);
    note("nudge");
    return add_up_sums();
  }
  if (found.undefined > 0 || found.too_long > 0) {
    if (++halvings_ > most_halvings)
      return end(Status::failed, Cause::undefined_cost,
                 "Every step from this plan leads to where a cost or a constraint is undefined. Bound the "
                 "variables to keep away from there.");
    trial_.x = along(plan_.x, trial_.x, 0.5);
    if (origin_ == Origin::step) origin_ = Origin::shortened;
    note("shorter-step");
    return add_up_sums();
  }
  if (found.overlooked > 0) {
    for (std::size_t k = 0; k < kept_.size(); ++k) kept_[k] = std::max(kept_[k], tally_.answers()[k]);
    note("overlooked");
    return linearise();
  }
  accept();
}

void Linearised::accept() {
  trial_.maxima = tally_.maxima();
  const Maxima& found = trial_.maxima;
  if (found.force == 0) trial_.maxima.force = 1;
  const bool stepped = origin_ == Origin::step || origin_ == Origin::shortened;
  if (stepped) {
    // The secant rule: the proximal weight makes up what the model lacks of two thirds of the true curvature.
    const auto [actual, modelled] = curvatures_along_step();
    double squares = 0;
    for (std::size_t j = 0; j < size_; ++j)
      squares += functions_.nonlinear[j] != 0 ? std::pow(trial_.x[j] - plan_.x[j], 2) : 0;
    if (squares > std::pow(1e-10 * found.scale, 2))
      damping_.proximal =
          std::max(damping_.proximal / 2, damping_.proximal + (actual - 1.5 * modelled) / squares);
    damping_.reach = std::min(2 * damping_.reach, runaway_size * found.scale);
    damping_.all_elastic = damping_.all_elastic && found.slack > tolerance_ * found.scale;
    ++linearisations_;
  } else if (origin_ == Origin::start) {
    damping_.reach = std::max(found.scale, 1.0);
    const bool curves =
        std::ranges::any_of(functions_.constraints, [](const Constraint& one) { return !one.curve.empty(); });
    if (part_.warm && curves && !multipliers_known_)
      trial_.multipliers.own = estimate_multipliers(functions_, trial_.x, trial_.multipliers, found.scale);
  }
  damping_.price = std::max(first_price * found.force,
                            std::min(damping_.price * (found.slack > tolerance_ * found.scale ? 2 : 1),
                                     highest_price * found.force));
  const double last_step = plan_.maxima.step;
  plan_ = trial_;
  kept_ = tally_.answers();
  // A player that passes a share on need not hear the answer, so all channels stay.
  if (plan_.maxima.one_way > 0) std::ranges::replace(kept_, 0, kept_channel);
  convex_.reset();
  halvings_ = 0;
  fired_ = std::exchange(pending_, {});
  ++moment_;
  if (origin_ == Origin::step && has_settled(last_step)) return probe();
  if (plan_.maxima.scale > runaway_size * runaway_size)
    return end(Status::diverged, Cause::runaway, "The actions grow without end. Bound the variables.");
  const auto& asked = context_.settings.method.linearisations;
  if (asked && linearisations_ >= *asked)
    return end(Status::finished, Cause::none,
               fmt::format("The players made {}, as asked, and the plan has not settled.",
                           counted(linearisations_, "linearisation")));
  if (linearisations_ >= asked.value_or(most_linearisations))
    return end(Status::limit, Cause::stalled,
               fmt::format("The plans have not settled after {} linearisations. Try another start; the game "
                           "may have no local equilibrium.",
                           linearisations_));
  // At a symmetric plan, such as two robots head on, no tangent shows the way out.
  const bool eased = plan_.maxima.breach < 0.9 * least_breach_ || plan_.maxima.breach <= 1 ||
                     plan_.maxima.step > nudge_length * plan_.maxima.scale;
  least_breach_ = eased ? std::max(plan_.maxima.breach, 1.0) : least_breach_;
  const bool stuck = plan_.maxima.slack > tolerance_ * plan_.maxima.scale ||
                     plan_.maxima.step <= tolerance_ * plan_.maxima.scale;
  stalls_ = eased || !stuck || !stepped ? 0 : stalls_ + 1;
  if (stalls_ < patience) return linearise();
  if (nudges_ < most_nudges) return nudge(random_direction());
  end(Status::failed, Cause::infeasible,
      fmt::format("No plan was found that meets all constraints: one is still missed by {:.3g}, and no small "
                  "move eases that. "
                  "There may be none, or another start may find one.",
                  plan_.maxima.violation));
}

/// The steps shrink by a steady factor, so what remains is their geometric series.
bool Linearised::has_settled(double last_step) const {
  const Maxima& now = plan_.maxima;
  const double rate = now.step < last_step ? std::min(now.step / last_step, 0.99) : 0.99;
  const double remaining = now.step * std::max(1.0, rate / (1 - rate));
  return remaining <= tolerance_ * now.scale / 4 && now.residual <= tolerance_ * now.force && now.breach <= 1;
}

void Linearised::linearise() {
  phase_ = Phase::solving;
  convex_ = std::make_unique<ConvexGame>(functions_, tally_, kept_, plan_, damping_, tolerance_);
}

void Linearised::take_answer() {
  const Ending ending = convex_->solver().ending().value_or(Ending{});
  const Sample last = convex_->solver().sample();
  sweeps_ += last.sweeps.value_or(0);
  // The true game has the last word on whether rounding matters.
  if (ending.status == Status::converged || ending.cause == Cause::rounding) {
    retries_ = 0;
    convex_residual_ = last.residual;
    trial_ = convex_->answer();
    origin_ = Origin::step;
    return add_up_sums();
  }
  // With every curve elastic, only the linear constraints and the cones can be to blame.
  if ((ending.cause == Cause::infeasible && damping_.all_elastic) || ending.cause == Cause::disagreement ||
      ++retries_ > most_retries) {
    ending_ = ending;
    return;
  }
  if (damping_.all_elastic) {
    damping_.lagged = true;
    damping_.proximal = 10 * damping_.proximal + plan_.maxima.force / plan_.maxima.scale;
  }
  note(damping_.all_elastic ? "more-damping" : "all-elastic");
  damping_.all_elastic = true;
  linearise();
}

void Linearised::probe() {
  phase_ = Phase::probing;
  Numbers touching;
  for (const Contribution& added : part_.contributions) {
    const double answer = kept_[tally_.place_of(added.channel)];
    touching.push_back(answer == 0 ? 0 : answer - kept_channel);
  }
  const auto descent = find_descent(functions_, plan_.x, plan_.multipliers, touching,
                                    std::max(plan_.maxima.scale, 1e-2), plan_.maxima.force);
  descent_ = descent ? descent->direction : Numbers();
  tally_.begin(Tally::Scope::none, 0, {}, {.gain = descent ? coarse(descent->gain) : 0});
}

void Linearised::leave_saddle() {
  if (tally_.maxima().gain == 0)
    return end(Status::converged, Cause::none,
               fmt::format("A local equilibrium, after {}: no player can gain by a small move.",
                           counted(linearisations_, "linearisation")));
  if (nudges_ >= most_nudges) {
    return end(Status::failed, Cause::better_reply,
               "The plans keep returning to a point from which a player can gain by a small move. Try "
               "another start; the game may have no local equilibrium.");
  }
  if (linearisations_ >= context_.settings.method.linearisations.value_or(UINT64_MAX))
    return end(Status::finished, Cause::none,
               "The players made as many linearisations as asked. A player can still gain by a small move.");
  note("saddle");
  nudge(descent_.empty() ? Numbers(size_) : descent_);
}

Numbers Linearised::random_direction() const {
  Random random(std::uint64_t{part_.player} << 8 | nudges_);
  Numbers direction(size_);
  for (std::size_t j = 0; j < size_; ++j)
    direction[j] = functions_.nonlinear[j] != 0 ? random.uniform(-1, 1) : 0;
  return direction;
}

/// Each nudge is longer than the last.
void Linearised::nudge(const Numbers& direction) {
  const double scale = plan_.maxima.scale > 100 * least_scale ? plan_.maxima.scale : 1;
  const double distance = nudge_length * scale * ++nudges_;
  trial_ = plan_;
  for (std::size_t j = 0; j < size_; ++j)
    trial_.x[j] = std::clamp(plan_.x[j] + distance * direction[j], part_.set.lower[j], part_.set.upper[j]);
  damping_.reach = scale;
  origin_ = Origin::nudge;
  least_breach_ = infinity;
  stalls_ = 0;
  note("nudge");
  add_up_sums();
}

void Linearised::end(Status status, Cause cause, std::string reason) {
  ending_ = {status, std::move(reason), plan_.maxima.step / plan_.maxima.scale, tolerance_, cause};
}

void Linearised::stop_at_last_round() {
  const Stop& stop = context_.settings.stop;
  if (ending_ || round_ < stop.rounds.value_or(UINT64_MAX)) return;
  ending_ = finished_at("round", static_cast<double>(round_));
  if (stop.tolerance)
    end(Status::limit, Cause::rounds,
        fmt::format("The run reached round {} before its plans settled.", round_));
}

Sample Linearised::sample() {
  const Maxima& now = plan_.maxima;
  const double residual = now.residual < infinity ? now.residual : not_known;
  const double digits = linearisations_ == 0 ? 0 : std::log(now.step / now.scale) / std::log(tolerance_);
  Sample sample{.round = round_,
                .t = static_cast<double>(linearisations_),
                .x = {action().begin(), action().end()},
                .residual = residual,
                .violation = now.violation,
                .disagreement = 0,
                .progress = std::max(std::clamp(digits, 0.0, 0.99), share_of_stop(0)),
                .sweeps = sweeps_};
  if (moment_ > 0)
    sample.iteration =
        Iteration{moment_, "linearisation", residual, now.violation, not_known, now.step, fired_};
  return sample;
}

Numbers Linearised::multipliers() const {
  Numbers all(plan_.multipliers.own.begin(), plan_.multipliers.own.begin() + std::ssize(part_.constraints));
  all.insert(all.end(), plan_.multipliers.shared.end() - std::ssize(part_.start_multipliers),
             plan_.multipliers.shared.end());
  return all;
}

/// Only where the start is the last answer, since the start chooses among the equilibria.
void Linearised::take_over(Integrator& previous) {
  const auto* before = dynamic_cast<const Linearised*>(&previous);
  if (before == nullptr || before->size_ != size_ ||
      before->plan_.multipliers.own.size() != plan_.multipliers.own.size())
    return;
  const std::size_t shown = size_ - part_.hidden;
  if (!std::ranges::equal(action().first(shown), before->action().first(shown))) return;
  for (std::size_t j = shown; j < size_; ++j)
    plan_.x[j] = std::clamp(before->plan_.x[j], part_.set.lower[j], part_.set.upper[j]);
  plan_.multipliers.own = before->plan_.multipliers.own;
  damping_.proximal = before->damping_.proximal;
  multipliers_known_ = true;
  trial_ = plan_;
  add_up_sums();
}

void Linearised::visit(Archive& archive) {
  std::optional<std::string> solver;
  if (convex_ && !archive.reading()) solver = convex_->solver().save();
  archive(phase_, origin_, plan_, trial_, kept_, damping_, descent_, multipliers_known_, convex_residual_,
          least_breach_, linearisations_, sweeps_, moment_, halvings_, retries_, nudges_, stalls_, pending_,
          fired_, tally_, solver);
  if (!archive.reading()) return;
  convex_ =
      solver ? std::make_unique<ConvexGame>(functions_, tally_, kept_, plan_, damping_, tolerance_) : nullptr;
  if (solver) convex_->solver().load(*solver);
}

void Linearised::identify(Digest& digest) const {
  add_to(digest.add("local").add(part_.name).add(part_.start), part_.set);
  for (const Constraint& constraint : part_.constraints) add_to(digest, constraint);
  for (const Contribution& added : part_.contributions) {
    add_to(digest, added.coefficients);
    add_to(digest, added.felt);
  }
  for (const auto channel : tally_.channels()) digest.add(std::uint64_t{channel});
  digest.add(std::uint64_t{part_.homes.size()}).add(part_.start_round);
}

}  // namespace
}  // namespace linearised

std::unique_ptr<Integrator> make_linearised(const PlayerContext& context) {
  return std::make_unique<linearised::Linearised>(context);
}

}  // namespace nashmesh
