#include "agent/checkpoints.h"

#include <algorithm>

#include "methods/table.h"
#include "proto/sealed.h"

namespace nashmesh {

std::uint64_t checkpoint_interval(const Plan& plan) {
  constexpr std::size_t overhead_bytes = 48;
  const auto& [method, stop, network] = plan.settings;
  std::size_t degree = 1;
  for (std::size_t player = 0; player < plan.game.players.size(); ++player) {
    degree = std::max(degree, plan.game.graph.neighbours(player).size());
  }
  // Many links take memory of their own, and make a round dear beside a checkpoint.
  const std::size_t log_bytes = std::size_t{384} * 1024 / (1 + degree / 8);
  const std::size_t variables = plan.game.variables.size();
  // A relay spreads each entry over a sweep and over the links; consensus sends all on every link each round.
  const bool relayed = row_of(method).relays || method.law == Law::full;
  const std::size_t values =
      relayed ? 4 * variables * degree / std::max(2U, 2 * plan.diameter) : variables * degree;
  return std::clamp<std::size_t>(log_bytes / (values * sizeof(double) + degree * overhead_bytes), 8, 4096);
}

CheckpointSlots::Recovery CheckpointSlots::recover(const std::array<std::string, count>& contents,
                                                   const std::filesystem::path& folder) {
  Recovery recovery;
  for (std::size_t slot = 0; slot < count; ++slot) {
    pb::Checkpoint checkpoint;
    if (!unseal(contents[slot], checkpoint, folder)) {
      recovery.torn = recovery.torn || !contents[slot].empty();
      continue;
    }
    rounds_[slot] = checkpoint.round();
    if (!recovery.newest || checkpoint.round() > recovery.newest->round()) {
      recovery.newest = std::move(checkpoint);
      spare_ = 1 - slot;
    }
  }
  return recovery;
}

void CheckpointSlots::stored(std::uint64_t round) {
  rounds_[spare_] = round;
  spare_ = 1 - spare_;
}

}  // namespace nashmesh
