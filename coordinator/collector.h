#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "game/game.h"
#include "game/outcome.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// Adds one player's view to the view of all. `whole.x` already has every variable's place.
void merge_sample(Sample& whole, const Sample& part, const Player& player);

/// Joins the players' samples into whole ones. It holds only those that some player has yet to send.
class Collector {
 public:
  /// Samples before `first_round` are in the run's files already.
  Collector(const Game& game, std::uint64_t first_round);

  /// Appends the samples that this report completes to `whole`.
  void add(std::size_t player, const pb::Report& report, std::vector<Sample>& whole);

  /// The round before which this player's samples have all come.
  std::uint64_t held(std::size_t player) const { return std::max(queues_[player].held, written_); }
  /// The round before which samples are whole.
  std::uint64_t written() const { return written_; }
  /// The last whole sample; the start before there is one.
  const Sample& latest() const { return latest_; }
  void set_latest(Sample sample) { latest_ = std::move(sample); }

 private:
  struct Queue {
    std::deque<Sample> samples;
    std::uint64_t held = 0;
  };

  void join_heads(std::vector<Sample>& whole);

  const Game& game_;
  std::vector<Queue> queues_;
  std::size_t empty_queues_;
  std::uint64_t written_;
  Sample latest_;
};

}  // namespace nashmesh
