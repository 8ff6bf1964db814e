#include "methods/implicit/common_state.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/digest.h"
#include "methods/common/measures.h"

namespace nashmesh {
namespace {

/// A step that takes this many sweeps has stalled.
std::uint64_t most_sweeps_per_step(std::size_t unknowns) { return 5000 + 20 * unknowns; }

std::unique_ptr<Course> course_for(const Game& game, const Settings& settings) {
  return settings.method.schedule.automatic() ? make_path(game, settings) : make_trajectory(game, settings);
}

bool same_bits(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(std::as_bytes(a), std::as_bytes(b));
}

}  // namespace

CommonState::CommonState(const Game& game, const Settings& settings)
    : game_(game),
      settings_(settings),
      position_{.point = game.start},
      solver_(game),
      course_(course_for(game, settings)) {
  position_.point.resize(solver_.query().size());
  take_digest();
}

void CommonState::advance(std::shared_ptr<CommonState>& state, std::span<const double> blocks) {
  if (!state->next_ && state.use_count() == 1) return state->absorb(blocks);
  if (!state->next_ || !same_bits(state->blocks_to_next_, blocks)) {
    state->next_ = state->copy();
    state->next_->absorb(blocks);
    state->blocks_to_next_.assign(blocks.begin(), blocks.end());
  }
  state = std::shared_ptr(state->next_);
}

std::shared_ptr<CommonState> CommonState::copy() {
  Archive writer(0);
  visit(writer);
  const std::string bytes = writer.seal();
  Archive reader(0, bytes);
  auto twin = std::make_shared<CommonState>(game_, settings_);
  twin->visit(reader);
  return twin;
}

void CommonState::absorb(std::span<const double> blocks) {
  ++sweeps_;
  const StepSolver::Outcome outcome = solver_.absorb(blocks);
  if (outcome == StepSolver::Outcome::undefined) {
    position_.ending = {Status::failed,
                        undefined_cost_text(game_.players[solver_.culprit()], !solver_.started())};
  } else if (outcome != StepSolver::Outcome::retreating) {
    course_->follow(solver_, outcome == StepSolver::Outcome::solved, position_);
  }
  if (!position_.ending && solver_.sweeps_on_step() >= most_sweeps_per_step(position_.point.size())) {
    position_.ending = {
        Status::diverged,
        fmt::format("The run stalled: {} sweeps did not solve the step at t = {:.6g}, and {} is farthest "
                    "from settled. The game may not be monotone, or may have no equilibrium.",
                    solver_.sweeps_on_step(), position_.t, solver_.worst())};
  }
  take_digest();
}

void CommonState::take_digest() {
  digest_ = Digest().add(solver_.query()).add(solver_.map().step().delta).add(position_.t).value();
}

}  // namespace nashmesh
