#include "proto/outcome.h"

namespace nashmesh {
namespace {

pb::Iteration encode(const Iteration& iteration) {
  pb::Iteration message;
  message.set_sweep(iteration.sweep);
  message.set_phase(iteration.phase);
  message.set_dual_residual(iteration.dual_residual);
  message.set_primal_residual(iteration.primal_residual);
  message.set_mu(iteration.mu);
  message.set_step(iteration.step);
  message.set_safeguards(iteration.safeguards);
  return message;
}

Iteration decode(const pb::Iteration& message) {
  return {message.sweep(), message.phase(), message.dual_residual(), message.primal_residual(),
          message.mu(),    message.step(),  message.safeguards()};
}

}  // namespace

Status decode_status(std::uint32_t number) {
  return number <= static_cast<std::uint32_t>(Status::diverged) ? static_cast<Status>(number)
                                                                : Status::failed;
}

Cause decode_cause(std::uint32_t number) {
  return number <= static_cast<std::uint32_t>(last_cause) ? static_cast<Cause>(number) : Cause::other;
}

pb::Ending encode(const Ending& ending) {
  pb::Ending message;
  message.set_status(static_cast<std::uint32_t>(ending.status));
  message.set_reason(ending.reason);
  message.set_value(ending.value);
  message.set_threshold(ending.threshold);
  message.set_cause(static_cast<std::uint32_t>(ending.cause));
  return message;
}

Ending decode(const pb::Ending& message) {
  return {decode_status(message.status()), message.reason(), message.value(), message.threshold(),
          decode_cause(message.cause())};
}

pb::Sample encode(const Sample& sample) {
  pb::Sample message;
  message.set_round(sample.round);
  message.set_t(sample.t);
  message.mutable_x()->Add(sample.x.begin(), sample.x.end());
  message.set_residual(sample.residual);
  message.set_violation(sample.violation);
  message.set_disagreement(sample.disagreement);
  message.set_progress(sample.progress);
  message.set_delta(sample.schedule.delta);
  message.set_epsilon(sample.schedule.epsilon);
  message.set_gamma(sample.schedule.gamma);
  message.set_sigma(sample.schedule.sigma);
  message.set_w(sample.schedule.w);
  message.mutable_estimates()->Add(sample.estimates.begin(), sample.estimates.end());
  if (sample.expense.bytes >= 0) {
    message.set_bytes(sample.expense.bytes);
    message.set_seconds(sample.expense.seconds);
  }
  if (sample.sweeps) message.set_sweeps(*sample.sweeps);
  if (sample.unique_multipliers) message.set_unique_multipliers(*sample.unique_multipliers);
  if (sample.iteration) *message.mutable_iteration() = encode(*sample.iteration);
  return message;
}

Sample decode(const pb::Sample& message) {
  Sample sample{
      .round = message.round(),
      .t = message.t(),
      .x = {message.x().begin(), message.x().end()},
      .residual = message.residual(),
      .violation = message.violation(),
      .disagreement = message.disagreement(),
      .progress = message.progress(),
      .schedule = {message.delta(), message.epsilon(), message.gamma(), message.sigma(), message.w()}};
  sample.estimates.assign(message.estimates().begin(), message.estimates().end());
  if (message.has_bytes()) sample.expense = {message.bytes(), message.seconds()};
  if (message.has_sweeps()) sample.sweeps = message.sweeps();
  if (message.has_unique_multipliers()) sample.unique_multipliers = message.unique_multipliers();
  if (message.has_iteration()) sample.iteration = decode(message.iteration());
  return sample;
}

}  // namespace nashmesh
