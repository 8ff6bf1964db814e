#include "methods/common/integrator.h"

#include <fmt/format.h>

#include <algorithm>

#include "game/hashing.h"
#include "methods/common/integrator_base.h"

namespace nashmesh {
namespace {

void add_settings(Digest& digest, const Settings& settings) {
  const Method& method = settings.method;
  const Schedule& schedule = method.schedule;
  digest.add(name_of(method.law)).add(method.integrator).add(method.step.value_or(0));
  digest.add(method.free_running ? 1.0 : 0.0);
  for (const Formula* formula :
       {&schedule.delta, &schedule.epsilon, &schedule.gamma, &schedule.sigma, &schedule.w}) {
    add_to(digest.add(std::uint64_t{formula->nodes.size()}), *formula);
  }
  add_to(digest, method.gains);
  const Stop& stop = settings.stop;
  digest.add(stop.tolerance.value_or(-1)).add(stop.time.value_or(-1)).add(stop.rounds.value_or(UINT64_MAX));
}

}  // namespace

void IntegratorBase::identify(Digest& digest) const {
  const Game& game = context_.game;
  for (const Player& player : game.players) add_to(digest.add(player.name), player.set);
  for (const Constraint& constraint : game.constraints) add_to(digest, constraint);
  add_to(digest, game.graph);
  digest.add(game.start).add(game.start_estimates).add(game.nearest);
}

std::uint64_t IntegratorBase::identity() const {
  if (!identity_) {
    Digest digest;
    identify(digest);
    add_settings(digest, context_.settings);
    identity_ = digest.add(std::uint64_t{context_.player}).value();
  }
  return *identity_;
}

void IntegratorBase::pass(Archive& archive) {
  // The method's members form a message of their own, so that it has all tags to itself.
  struct {
    IntegratorBase& method;
    void visit(Archive& nested) const { method.visit(nested); }
  } members{*this};
  archive.field(1, round_).field(2, ending_).field(3, members);
}

std::string IntegratorBase::save() const {
  Archive archive(identity());
  const_cast<IntegratorBase&>(*this).pass(archive);  // Writing leaves the members as they are.
  return archive.seal();
}

void IntegratorBase::load(std::string_view bytes) {
  Archive archive(identity(), bytes);
  pass(archive);
}

void IntegratorBase::copy_state(IntegratorBase& other) {
  Archive written(0);
  other.visit(written);
  const std::string bytes = written.seal();
  Archive read(0, bytes);
  visit(read);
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

}  // namespace nashmesh
