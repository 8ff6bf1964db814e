#include "session/feasibility_search.h"

#include <utility>

#include "base/clock.h"
#include "safety/own_region.h"

namespace nashmesh {
namespace {

/// Leaves the player only its bounds.
void free_of_constraints(Game& game, std::size_t player) {
  OwnSet& set = game.players[player].set;
  set = {std::move(set.lower), std::move(set.upper)};
  for (Constraint& constraint : game.constraints) {
    if (constraint.owner != player || constraint.helper) continue;
    const auto first = static_cast<std::uint32_t>(game.players[player].first);
    constraint = {constraint.name, {{{first, 1}}}, constraint.owner};
  }
}

}  // namespace

std::optional<Ending> refusal_in(const std::vector<Finding>& findings) try {
  refuse_if_faulty(findings);
  return std::nullopt;
} catch (const InputError& error) {
  return Ending{.status = Status::failed, .reason = error.what(), .cause = Cause::refused};
}

std::vector<Finding> check_the_possible(Scenario& scenario, const CheckOptions& options) {
  auto findings = check_scenario(scenario, options);
  if (!refusal_in(findings)) return findings;
  Game& game = scenario.game;
  Scenario rest = scenario;
  std::size_t impossible = 0;
  for (std::size_t player = 0; player < game.players.size(); ++player) {
    const auto start = game.players[player].block(game.start);
    if (OwnRegion(game, player).nearest({start.begin(), start.end()})) continue;
    free_of_constraints(rest.game, player);
    ++impossible;
  }
  if (impossible == 0 || impossible == game.players.size()) return findings;
  findings = check_scenario(rest, options);
  game.monotone = rest.game.monotone;
  game.unique = rest.game.unique;
  game.assumed = rest.game.assumed;
  return findings;
}

void FeasibilitySearch::pose(std::shared_ptr<const Scenario> scenario, bool force) {
  unsearched_ = std::move(scenario);
  force_ = force;
  current_ = false;
  findings_.reset();
  refusal_.reset();
}

bool FeasibilitySearch::await(double until) const {
  if (until == infinity) running_.wait();
  const std::chrono::duration<double> rest(until == infinity ? 0
                                                             : std::max(0.0, until - monotonic_seconds()));
  return running_.wait_for(rest) == std::future_status::ready;
}

std::optional<Ending> FeasibilitySearch::refusal(double until) {
  if (unsearched_ && (!running_.valid() || await(until))) {
    running_ = std::async(std::launch::async, [posed = std::exchange(unsearched_, nullptr), force = force_] {
      Scenario scenario = *posed;
      return check_the_possible(scenario, {.force = force, .assumptions_only = true});
    });
    current_ = true;
  }
  if (current_ && await(until)) {
    current_ = false;
    refusal_ = refusal_in(findings_.emplace(running_.get()));
  }
  return refusal_;
}

}  // namespace nashmesh
