#include "methods/common/integrator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/digest.h"
#include "methods/common/integrator_base.h"
#include "methods/common/schedule.h"

namespace nashmesh {
namespace {

void add_row(Digest& digest, const Row& row) {
  for (const auto& [variable, value] : row.coefficients) digest.add(std::uint64_t{variable}).add(value);
  digest.add(row.lower).add(row.upper);
}

void add_game(Digest& digest, const Game& game) {
  for (const Player& player : game.players) {
    digest.add(player.name).add(player.set.lower).add(player.set.upper);
    for (const Row& row : player.set.rows) add_row(digest, row);
    if (player.set.ball) digest.add(player.set.ball->centre).add(player.set.ball->radius);
  }
  for (const Constraint& constraint : game.constraints) add_row(digest, constraint.row);
  for (const auto& [a, b, weight] : game.graph.edges()) digest.add(std::uint64_t{a} << 32 | b).add(weight);
  digest.add(game.start).add(game.start_estimates);
}

void add_settings(Digest& digest, const Settings& settings) {
  const auto& [law, integrator, step, schedule, free_running, period] = settings.method;
  digest.add(name_of(law)).add(name_of(integrator)).add(step.value_or(0)).add(free_running ? 1.0 : 0.0);
  for (const Formula* formula :
       {&schedule.delta, &schedule.epsilon, &schedule.gamma, &schedule.sigma, &schedule.w}) {
    digest.add(std::uint64_t{formula->nodes.size()});
    for (const auto& [operation, first, second, number] : formula->nodes) {
      digest.add(static_cast<std::uint64_t>(operation)).add(std::uint64_t{first} << 32 | second).add(number);
    }
    for (const auto& [node, weight] : formula->terms) digest.add(std::uint64_t{node}).add(weight);
  }
  const Stop& stop = settings.stop;
  digest.add(stop.tolerance.value_or(-1)).add(stop.time.value_or(-1)).add(stop.rounds.value_or(UINT64_MAX));
}

std::optional<Objection> objection_to_free_run(const Settings& settings) {
  if (settings.method.integrator != IntegratorKind::explicit_euler || settings.method.law == Law::full) {
    return Objection{"method.free_running",
                     "Only the explicit integrator can run free, and not under the full law: relaying needs "
                     "the players in lock step. Change the integrator or the law, or do not run free."};
  }
  if (!settings.stop.tolerance) return std::nullopt;
  return Objection{"stop.tolerance",
                   "Players who run free share no round in which to test a tolerance. Stop by rounds or "
                   "time instead."};
}

}  // namespace

std::uint64_t IntegratorBase::identity() const {
  if (!identity_) {
    Digest digest;
    add_game(digest, context_.game);
    add_settings(digest, context_.settings);
    identity_ = digest.add(std::uint64_t{context_.player}).value();
  }
  return *identity_;
}

std::string IntegratorBase::save() const {
  Archive archive(identity());
  auto& self = const_cast<IntegratorBase&>(*this);  // Writing leaves the fields as they are.
  archive(self.round_, self.ending_);
  self.visit(archive);
  return archive.seal();
}

void IntegratorBase::load(std::string_view bytes) {
  Archive archive(identity(), bytes);
  archive(round_, ending_);
  visit(archive);
}

double IntegratorBase::share_of_stop(double t) const {
  if (ending_ && has_answer(ending_->status)) return 1;
  const Stop& stop = context_.settings.stop;
  const double rounds = static_cast<double>(stop.rounds.value_or(UINT64_MAX));
  const double by_time = stop.time.value_or(0) > 0 ? t / *stop.time : 0;
  return std::min(1.0, std::max(by_time, static_cast<double>(round_) / std::max(rounds, 1.0)));
}

Ending finished_at(const char* what, double value) {
  return {Status::finished,
          fmt::format("The run reached {} {:.15g}. No tolerance applied, so only the residual says how near "
                      "this is to an equilibrium.",
                      what, value),
          value, value};
}

std::optional<std::string> instability(double step, const ScheduleValues& values, double degree, double t) {
  const bool by_sigma = step * values.sigma > 1 + 1e-12, by_w = step * values.w * degree > 1 + 1e-12;
  if (!by_sigma && !by_w) return std::nullopt;
  const double rate = std::max(by_sigma ? values.sigma : 0, by_w ? values.w * degree : 0);
  return fmt::format(
      "The explicit step {:.6g} is unstable at t = {:.6g}: step * {} is {:.6g} and may be at most 1. Use a "
      "step of at most {:.6g}, or leave it out to have one chosen.",
      step, t, rate == values.sigma ? "sigma" : "w * (largest weighted degree)", step * rate, 1 / rate);
}

std::size_t largest_message(const Game& game) { return Layout{2, 2}.total(game) + 3; }

std::optional<Objection> objection_to(const Game& game, const Settings& settings) {
  const Method& method = settings.method;
  if (method.step && !(*method.step > 0 && *method.step < infinity)) {
    return Objection{"method.step", "The step must be a finite number above 0."};
  }
  const ScheduleValues first = GivenSchedule(method).at(0);
  if (const auto fault = fault_in(first, 0)) return Objection{"method.schedule." + fault->name, fault->text};
  if (method.step && method.integrator == IntegratorKind::explicit_euler) {
    const auto text = instability(*method.step, first, game.graph.largest_weighted_degree(), 0);
    if (text) return Objection{"method.step", *text};
  }
  return method.free_running ? objection_to_free_run(settings) : std::nullopt;
}

}  // namespace nashmesh
