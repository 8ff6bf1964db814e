#include "session/launch.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "base/clock.h"
#include "base/interrupts.h"
#include "base/text.h"

namespace nashmesh {
namespace {

void check_side(const std::string& name, const CostSource& source, const OwnSide& side) {
  const bool coded = !side.program.empty() || (side.hooks != nullptr && side.hooks->make_cost);
  if (source.root && (coded || !side.cost.empty())) {
    throw InputError(source.where,
                     fmt::format("{} has a cost here and another of its own. Write `cost: private`.", name));
  }
  if (!source.root && !coded && side.cost.empty()) {
    throw InputError(source.where,
                     fmt::format("{0}'s cost is private. Give its file with --cost {0}=FILE, or "
                                 "a program that plays it with --program {0}=PROGRAM.",
                                 name));
  }
  if (source.root && !side.measurements.empty()) {
    throw InputError(source.where,
                     fmt::format("measurements set parameters of a private file, and {} has none.", name));
  }
  if (side.program.find('/') != std::string::npos && access(side.program.c_str(), X_OK) != 0)
    throw InputError({side.program}, "this is not a program that can be run. Check the path.");
  for (const std::string& file : {coded ? "" : side.cost, side.measurements}) {
    if (file.empty() || access(file.c_str(), R_OK) == 0) continue;
    throw InputError({file}, fmt::format("cannot read this file: {}. Check the path.", std::strerror(errno)));
  }
}

}  // namespace

Launch Launch::among(const Game& game) const {
  Launch launch = *this;
  std::erase_if(launch.players, [&](const auto& entry) {
    return std::ranges::count(game.players, entry.first, &Player::name) == 0;
  });
  return launch;
}

std::vector<OwnSide> own_sides(const Scenario& scenario, const Launch& launch) {
  auto unplaced = launch.players;
  std::vector<std::string> names;
  std::vector<OwnSide> sides;
  for (const Player& player : scenario.game.players) {
    const auto given = unplaced.extract(names.emplace_back(player.name));
    OwnSide& side = sides.emplace_back(given ? given.mapped() : OwnSide{});
    if (side.cost.empty()) side.cost = scenario.costs[sides.size() - 1].file;
  }
  if (!unplaced.empty()) {
    const std::string& name = unplaced.begin()->first;
    throw InputError(fmt::format("the game has no player '{}'.{}", printable(name), suggestion(name, names)));
  }
  for (std::size_t player = 0; player < sides.size(); ++player)
    check_side(names[player], scenario.costs[player], sides[player]);
  return sides;
}

const std::optional<Ending>& Cancellation::ending() {
  // The question may be a call into an interpreter.
  constexpr double question_period = 0.02;
  if (ending_) return ending_;
  if (by_signal_ && Interrupts::stop_pending())
    ending_ = {.status = Status::interrupted, .reason = "stopped by a signal", .cause = Cause::signal};
  if (!asked_ || monotonic_seconds() < next_question_) return ending_;
  if (asked_())
    ending_ = {.status = Status::interrupted, .reason = "cancelled by the caller", .cause = Cause::signal};
  next_question_ = monotonic_seconds() + question_period;
  return ending_;
}

}  // namespace nashmesh
