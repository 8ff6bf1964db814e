#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "proto/stored.pb.h"

namespace nashmesh {

inline constexpr std::uint64_t most_rounds_between_checkpoints = 4096;

/// Decides when a player takes a checkpoint. Its neighbours keep what they sent since, so the bytes that came
/// count as well as rounds and time.
class CheckpointPace {
 public:
  /// `period` is the seconds of slow progress that a crash may cost.
  CheckpointPace(std::uint64_t most_rounds, double period, double now)
      : most_rounds_(most_rounds), period_(period), time_(now) {}

  /// The burden is Exchange::replay_burden.
  bool due(std::uint64_t round, double replay_burden, double now) const;
  void taken(std::uint64_t round, std::size_t state_bytes, double now);

 private:
  std::uint64_t most_rounds_;
  double period_;
  double time_;
  std::uint64_t round_ = 0;
  double state_bytes_ = 0;
};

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
