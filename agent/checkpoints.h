#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "proto/plan.h"
#include "proto/stored.pb.h"

namespace nashmesh {

/// How many rounds apart players take checkpoints. It is the same for all, since a player's pace of
/// checkpoints decides how many messages its neighbours must keep.
std::uint64_t checkpoint_interval(const Plan& plan);

/// A player keeps two checkpoints and overwrites the older, so that a torn one leaves the one before.
/// This decides which is which; the driver holds the bytes.
class CheckpointSlots {
 public:
  static constexpr std::size_t count = 2;

  struct Recovery {
    std::optional<pb::Checkpoint> newest;
    bool torn = false;  ///< A slot held something that could not be read.
  };

  /// Takes what the slots hold, an empty string for none. `folder` names them in an error.
  Recovery recover(const std::array<std::string, count>& contents, const std::filesystem::path& folder);
  /// The slot to write next.
  std::size_t spare() const { return spare_; }
  /// The spare slot now holds the checkpoint of this round.
  void stored(std::uint64_t round);
  /// The round that the player falls back to at worst.
  std::uint64_t durable() const { return rounds_[spare_]; }

 private:
  std::array<std::uint64_t, count> rounds_{};
  std::size_t spare_ = 0;
};

}  // namespace nashmesh
