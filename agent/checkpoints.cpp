#include "agent/checkpoints.h"

#include <algorithm>

#include "proto/sealed.h"

namespace nashmesh {

bool CheckpointPace::due(std::uint64_t round, double replay_burden, double now) const {
  constexpr std::uint64_t fewest_rounds = 8;
  constexpr double log_bytes = 384 * 1024;
  if (round == round_) return false;
  if (round - round_ >= most_rounds_ || now - time_ >= period_) return true;
  // A large state is not written out again for the sake of logs that are smaller than itself.
  return round - round_ >= fewest_rounds && replay_burden >= std::max(log_bytes, 4 * state_bytes_);
}

void CheckpointPace::taken(std::uint64_t round, std::size_t state_bytes, double now) {
  round_ = round;
  state_bytes_ = static_cast<double>(state_bytes);
  time_ = now;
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
