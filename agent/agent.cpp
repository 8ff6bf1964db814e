#include "agent/agent.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "methods/table.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

/// Rounds in one call of `work`, so that a player with nobody to wait for still hears signals.
constexpr int most_rounds_at_once = 64;
constexpr double first_progress_note = 2;

/// Larger games, which report less often, also spare a disk that they may share.
double checkpoint_period(double report_period) { return std::max(5.0, 10 * report_period); }

}  // namespace

Wiring wiring_of(const Plan& plan, std::size_t player) {
  const auto& [method, stop, network] = plan.settings;
  const auto peer = [&](std::size_t index) {
    return Wiring::Peer{static_cast<std::uint32_t>(index), plan.game.players[index].name};
  };
  Wiring wiring{plan.run, peer(player), {}, network, method.free_running, method.period};
  for (const auto& neighbour : plan.game.graph.neighbours(player))
    wiring.neighbours.push_back(peer(neighbour.player));
  return wiring;
}

Agent::Agent(AgentSetup setup, const std::optional<pb::Checkpoint>& checkpoint, double now)
    : setup_(std::move(setup)),
      integrator_(make_integrator({setup_.plan.game, setup_.plan.settings, setup_.player,
                                   setup_.plan.diameter, setup_.cost, setup_.common})),
      exchange_(wiring_of(setup_.plan, setup_.player), *integrator_, effects_, now),
      reporter_(setup_.report_period, now),
      checkpoint_pace_(setup_.checkpoint_interval.value_or(0), checkpoint_period(setup_.report_period), now),
      next_progress_note_(now + first_progress_note),
      began_(now) {
  if (setup_.checkpoint_interval) exchange_.set_durable(0);
  if (checkpoint) {
    restore(*checkpoint);
  } else {
    observe();
  }
  exchange_.begin(now);
}

void Agent::restore(const pb::Checkpoint& checkpoint) {
  const std::string& name = setup_.plan.game.players[setup_.player].name;
  if (checkpoint.run() != setup_.plan.run || checkpoint.player() != setup_.player) {
    throw InputError(
        fmt::format("the checkpoint is not {}'s. Give each player a state folder of its own.", name));
  }
  if (checkpoint.cost() != setup_.cost_fingerprint) {
    throw InputError(
        fmt::format("{}'s cost has changed since its checkpoint was taken. Put the earlier cost back, or "
                    "start a new run.",
                    name));
  }
  integrator_->load(checkpoint.integrator());
  exchange_.load(checkpoint);
  reporter_.load(checkpoint);
  moment_ = integrator_->moment();
  checkpoint_pace_.taken(round(), checkpoint.integrator().size(), began_);
}

void Agent::observe() {
  moment_ = integrator_->moment();
  if (is_sampled(moment_)) reporter_.add(encode(integrator_->sample()));
  if (setup_.on_action) setup_.on_action(round(), action());
}

void Agent::work(double now) {
  for (int rounds = 0; rounds < most_rounds_at_once && exchange_.step(now); ++rounds) {
    if (integrator_->moment() != moment_) observe();
  }
  exchange_.tick(now);
  if (ending() && !final_) {
    final_ = final_report();
    reporter_.hurry();
  }
  for (Note& note : effects_.notes) {
    if (std::exchange(note.timeline, false)) reporter_.add(note, now);
  }
  if (now >= reporter_.deadline()) report(now);
  if (now >= next_progress_note_ && !ending()) log_progress(now);
}

void Agent::log_progress(double now) {
  // Ever rarer, so that a page of log covers the whole run.
  next_progress_note_ = now + std::clamp(now - began_, first_progress_note, 600.0);
  const Sample sample = integrator_->sample();
  effects_.notes.push_back({Level::info, setup_.identity.player(), round(), "progress",
                            fmt::format("t {:.4g}, residual {:.2e}, violation {:.2e}, disagreement {:.2e}",
                                        sample.t, sample.residual, sample.violation, sample.disagreement)});
}

void Agent::receive(const pb::Guidance& guidance) {
  if (guidance.plan() != setup_.plan.id) return;
  reporter_.acknowledge(guidance);
  const auto neighbours = setup_.plan.game.graph.neighbours(setup_.player);
  for (const auto& entry : guidance.addresses()) {
    const auto found = std::ranges::lower_bound(neighbours, entry.player(), {}, &Neighbour::player);
    if (found == neighbours.end() || found->player != entry.player()) continue;
    effects_.moves.push_back({static_cast<std::size_t>(found - neighbours.begin()), entry.address()});
  }
  if (guidance.directory() != 0) directory_ = guidance.directory();
  if (guidance.has_stop()) exchange_.end(decode(guidance.stop()), true);
  if (guidance.has_release()) {
    release_ = decode(guidance.release());
    result_.assign(guidance.x().begin(), guidance.x().end());
    exchange_.end(*release_, true);
  }
}

void Agent::report(double now) {
  pb::Report& report = effects_.report.emplace();
  report.set_version(protocol_version);
  *report.mutable_identity() = setup_.identity;
  report.set_plan(setup_.plan.id);
  report.set_directory(directory_);
  report.set_round(round());
  for (const std::uint32_t player : exchange_.silent_neighbours()) report.add_waiting_for(player);
  // The final state waits for the last samples, so that the coordinator can close its files on it.
  if (reporter_.fill(report, now) && final_) *report.mutable_final() = *final_;
}

void Agent::leave(double now) {
  reporter_.leave();
  work(now);
  if (!effects_.report || !final_) return;
  *effects_.report->mutable_final() = *final_;
  effects_.report->set_leaving(true);
}

void Agent::announce(Level level, std::string event, std::string text) {
  effects_.notes.push_back(
      {level, setup_.identity.player(), round(), std::move(event), std::move(text), true});
}

pb::Final Agent::final_report() {
  pb::Final final;
  *final.mutable_ending() = encode(ending().value_or(Ending{}));
  final.set_second_hand(exchange_.second_hand());
  *final.mutable_last() = encode(integrator_->sample());
  const auto multipliers = integrator_->multipliers();
  for (const std::size_t row : constraints_reported_by(setup_.plan.game, setup_.player)) {
    final.add_multipliers(multipliers[row]);
  }
  const Standing standing = integrator_->standing();
  final.set_cost(standing.cost);
  final.set_gain_bound(standing.gain_bound);
  final.set_gain_radius(standing.gain_radius);
  for (std::size_t link = 0; link < exchange_.degree(); ++link)
    *final.add_traffic() = exchange_.traffic(link);
  return final;
}

bool Agent::checkpoint_due(double now) const {
  return setup_.checkpoint_interval && checkpoint_pace_.due(round(), exchange_.replay_burden(), now);
}

pb::Checkpoint Agent::checkpoint(double now) {
  pb::Checkpoint checkpoint;
  checkpoint.set_run(setup_.plan.run);
  checkpoint.set_player(static_cast<std::uint32_t>(setup_.player));
  checkpoint.set_round(round());
  checkpoint.set_cost(setup_.cost_fingerprint);
  checkpoint.set_integrator(integrator_->save());
  checkpoint_pace_.taken(round(), checkpoint.integrator().size(), now);
  exchange_.save(checkpoint);
  reporter_.save(checkpoint);
  return checkpoint;
}

}  // namespace nashmesh
