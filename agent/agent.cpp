#include "agent/agent.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agent/set_points.h"
#include "base/error.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

/// Rounds in one call of `work`, so that a player with nobody to wait for still hears signals.
constexpr int most_rounds_at_once = 64;
constexpr double first_progress_note = 2;

/// Larger games, which report less often, also spare a disk that they may share.
double checkpoint_period(double report_period) { return std::max(5.0, 10 * report_period); }

std::optional<std::uint64_t> iteration_of(const pb::Sample& sample) {
  return sample.has_iteration() ? std::optional(sample.iteration().sweep()) : std::nullopt;
}

pb::Sample public_sample(const Problem& problem, Integrator& integrator) {
  Sample sample = integrator.sample();
  sample.x.resize(problem.public_size());
  return encode(sample);
}

}  // namespace

Wiring wiring_of(const Plan& plan, const Role& role) {
  const auto& [method, stop, network] = plan.settings;
  Wiring wiring{.run = plan.run,
                .self = {role.player, role.name},
                .network = network,
                .free_running = method.free_running,
                .period = method.period,
                .attempt = plan.turn ? plan.turn->attempt : 0};
  for (const auto& neighbour : role.neighbours)
    wiring.neighbours.push_back({neighbour.player, neighbour.name});
  return wiring;
}

pb::Final final_report(const Problem& problem, Integrator& integrator, const Exchange& exchange,
                       const Ending& ending, bool with_standing) {
  pb::Final final;
  *final.mutable_ending() = encode(ending);
  final.set_second_hand(exchange.second_hand());
  *final.mutable_last() = public_sample(problem, integrator);
  for (const double multiplier : problem.reported(integrator.multipliers()))
    final.add_multipliers(multiplier);
  const Standing standing = with_standing ? integrator.standing() : Standing{};
  const auto action = integrator.action();
  final.set_cost(standing.cost - problem.penalty(action));
  for (const auto& [name, amount] : problem.private_shortfalls(action)) {
    pb::Shortfall& missed = *final.add_shortfalls();
    missed.set_name(name);
    missed.set_amount(amount);
  }
  final.set_gain_bound(standing.gain_bound);
  final.set_gain_radius(standing.gain_radius);
  for (std::size_t link = 0; link < exchange.degree(); ++link) *final.add_traffic() = exchange.traffic(link);
  final.set_safe(region_of(problem).compliance(action).safe);
  return final;
}

Agent::Agent(AgentSetup setup, double now)
    : setup_(std::move(setup)),
      reporter_(setup_.report_period, now),
      checkpoint_pace_(setup_.checkpoint_interval.value_or(0), checkpoint_period(setup_.report_period), now),
      next_progress_note_(now + first_progress_note),
      began_(now),
      now_(now) {}

void Agent::begin(std::shared_ptr<Problem> problem, const std::optional<pb::Checkpoint>& checkpoint,
                  double now) {
  solve_.problem = std::move(problem);
  solve_.integrator = solve_.problem->make_integrator();
  Exchange& exchange = exchange_.emplace(setup_.wiring, *solve_.integrator, effects_, now);
  if (setup_.checkpoint_interval) exchange.set_durable(0);
  try {
    checkpoint ? restore(*checkpoint) : observe();
  } catch (const InputError&) {
    exchange_.reset();
    throw;
  }
  setup_.hold_exchange ? exchange.hold() : exchange.begin(now);
}

void Agent::receive(std::size_t link, Frame frame, double now) {
  if (exchange_ && frame.attempt == setup_.wiring.attempt) exchange_->receive(link, std::move(frame), now);
}

void Agent::receiving(std::size_t link, double now) {
  if (exchange_) exchange_->receiving(link, now);
}

void Agent::connected(std::size_t link, double now) {
  if (exchange_) exchange_->connected(link, now);
}

void Agent::set_durable(std::uint64_t round) {
  if (exchange_ && setup_.checkpoint_interval) exchange_->set_durable(round);
}

double Agent::deadline() const {
  return std::min(exchange_ ? exchange_->deadline() : infinity, reporter_.deadline());
}

void Agent::end(Ending ending, bool second_hand) {
  if (exchange_) return exchange_->end(std::move(ending), second_hand);
  if (declined_) return;
  declined_ = std::move(ending);
  told_to_decline_ = second_hand;
  reporter_.hurry();
}

std::span<const double> Agent::action() const {
  return exchange_ ? solve_.problem->shown(solve_.integrator->action()) : std::span<const double>();
}

LocalAnswer Agent::answer(Ending ending) const {
  LocalAnswer answer{setup_.wiring.self.name, setup_.plan->run, 0, std::move(ending), round()};
  if (!exchange_) return answer;
  answer.values = solve_.problem->named(solve_.integrator->action(), false);
  answer.private_values = solve_.problem->named(solve_.integrator->action(), true);
  return answer;
}

void Agent::restore(const pb::Checkpoint& checkpoint) {
  const std::string& name = setup_.wiring.self.name;
  if (checkpoint.run() != setup_.plan->run || checkpoint.player() != setup_.wiring.self.player) {
    throw InputError(
        fmt::format("the checkpoint is not {}'s. Give each player a state folder of its own.", name));
  }
  if (checkpoint.cost() != solve_.problem->fingerprint()) {
    throw InputError(
        fmt::format("{}'s cost has changed since its checkpoint was taken. Put the earlier cost back, or "
                    "start a new run.",
                    name));
  }
  solve_.integrator->load(checkpoint.integrator());
  exchange_->load(checkpoint);
  reporter_.load(checkpoint);
  moment_ = solve_.integrator->moment();
  last_iteration_ = iteration_of(public_sample(*solve_.problem, *solve_.integrator));
  checkpoint_pace_.taken(round(), checkpoint.integrator().size(), began_);
}

void Agent::add_expense(pb::Sample& sample) const {
  std::uint64_t bytes = 0;
  for (std::size_t link = 0; exchange_ && link < exchange_->degree(); ++link)
    bytes += exchange_->traffic(link).bytes();
  sample.set_bytes(static_cast<double>(bytes));
  sample.set_seconds(now_ - began_);
}

void Agent::observe() {
  moment_ = solve_.integrator->moment();
  if (is_sampled(moment_) || last_iteration_) {
    pb::Sample sample = public_sample(*solve_.problem, *solve_.integrator);
    add_expense(sample);
    const auto before = std::exchange(last_iteration_, iteration_of(sample));
    if (is_sampled(moment_) || last_iteration_ != before) reporter_.add(std::move(sample));
  }
  if (setup_.on_action) setup_.on_action(round(), action());
}

void Agent::work(double now) {
  now_ = now;
  for (int rounds = 0; exchange_ && rounds < most_rounds_at_once && exchange_->step(now); ++rounds) {
    if (solve_.integrator->moment() != moment_) observe();
  }
  if (exchange_ && setup_.hold_exchange && solve_.integrator->moment() != moment_) observe();
  if (exchange_) exchange_->tick(now);
  if (exchange_ && ending() && !final_) {
    final_ = final_report(*solve_.problem, *solve_.integrator, *exchange_, ending().value_or(Ending{}), true);
    add_expense(*final_->mutable_last());
    reporter_.hurry();
  }
  for (Note& note : effects_.notes) {
    if (std::exchange(note.timeline, false)) reporter_.add(note, now);
  }
  if (now >= reporter_.deadline()) report(now);
  if (exchange_ && now >= next_progress_note_ && !ending()) log_progress(now);
}

void Agent::log_progress(double now) {
  // Ever rarer, so that a page of log covers the whole run.
  next_progress_note_ = now + std::clamp(now - began_, first_progress_note, 600.0);
  const Sample sample = solve_.integrator->sample();
  effects_.notes.push_back({Level::info, setup_.identity.player(), round(), "progress",
                            fmt::format("t {:.4g}, residual {:.2e}, violation {:.2e}, disagreement {:.2e}",
                                        sample.t, sample.residual, sample.violation, sample.disagreement)});
}

void Agent::receive(const pb::Guidance& guidance) {
  if (guidance.plan() != setup_.plan->id) return;
  reporter_.acknowledge(guidance);
  const auto& neighbours = setup_.wiring.neighbours;
  for (const auto& entry : guidance.addresses()) {
    const auto found = std::ranges::lower_bound(neighbours, entry.player(), {}, &Wiring::Peer::player);
    if (found == neighbours.end() || found->player != entry.player()) continue;
    effects_.moves.push_back({static_cast<std::size_t>(found - neighbours.begin()), entry.address()});
  }
  if (guidance.directory() != 0) directory_ = guidance.directory();
  if (guidance.has_stop()) end(decode(guidance.stop()), true);
  if (guidance.has_release()) {
    release_ = decode(guidance.release());
    result_.assign(guidance.x().begin(), guidance.x().end());
    end(*release_, true);
  }
}

void Agent::report(double now) {
  pb::Report& report = effects_.report.emplace();
  report.set_version(protocol_version);
  *report.mutable_identity() = setup_.identity;
  report.set_plan(setup_.plan->id);
  report.set_directory(directory_);
  report.set_round(round());
  if (exchange_) {
    for (const std::uint32_t player : exchange_->silent_neighbours()) report.add_waiting_for(player);
  }
  // An interrupted player may come back.
  if (declined_ && (told_to_decline_ || declined_->status != Status::interrupted))
    *report.mutable_declined() = encode(*declined_);
  // The final state waits for the last samples, so that the coordinator can close its files on it.
  if (reporter_.fill(report, now) && final_) *report.mutable_final() = *final_;
}

void Agent::leave(double now) {
  reporter_.leave();
  work(now);
  if (!effects_.report || !ending()) return;
  if (final_) *effects_.report->mutable_final() = *final_;
  effects_.report->set_leaving(true);
}

void Agent::announce(Level level, std::string event, std::string text) {
  effects_.notes.push_back(
      {level, setup_.identity.player(), round(), std::move(event), std::move(text), true});
}

bool Agent::checkpoint_due(double now) const {
  return exchange_ && setup_.checkpoint_interval &&
         checkpoint_pace_.due(round(), exchange_->replay_burden(), now);
}

pb::Checkpoint Agent::checkpoint(double now) {
  pb::Checkpoint checkpoint;
  checkpoint.set_run(setup_.plan->run);
  checkpoint.set_player(setup_.wiring.self.player);
  checkpoint.set_round(round());
  checkpoint.set_cost(solve_.problem->fingerprint());
  checkpoint.set_integrator(solve_.integrator->save());
  checkpoint_pace_.taken(round(), checkpoint.integrator().size(), now);
  exchange_->save(checkpoint);
  reporter_.save(checkpoint);
  return checkpoint;
}

}  // namespace nashmesh
