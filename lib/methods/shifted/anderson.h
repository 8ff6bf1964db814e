#pragma once

#include <optional>
#include <span>

#include "base/numbers.h"
#include "base/vectors.h"
#include "methods/common/archive.h"

namespace nashmesh {

/// Anderson acceleration of the map that takes all players' points through a cycle of epochs, in lock step.
///
/// Each player remembers where its last cycles ended, and jumps to a combination of those points. All must
/// use the same weights. Every player's estimates show the slow motions of the whole game, so one player can
/// work out the weights from its own, and send them as gauges.
class Anderson {
 public:
  static constexpr std::size_t memory = 12, gauge_count = memory + 1;

  /// When an epoch opens: takes the player's point. Only the player that chooses the weights gives `units`,
  /// which scale each entry of a point to a distance between actions.
  void contribute(const Numbers& point, std::span<const double> units, std::span<double> gauges);
  /// When it closes: the point to jump to, if any.
  std::optional<Numbers> advance(std::span<const double> gauges);
  /// The map has changed.
  void restart();

  void visit(Archive& archive);

 private:
  /// The first gauge. The numbers are sent.
  enum class Order : std::uint8_t {
    none,
    mix,
    go_back,   ///< The last jump made things worse.
    lengthen,  ///< Jumps gain nothing, as when a cycle is too short for the estimates to agree.
  };
  struct Cycle {
    Numbers end, move;  ///< The move is scaled by the units, and kept only by the player that chooses.

    void visit(Archive& archive) { archive.field(1, end).field(2, move); }
  };

  Order judge(double move);
  Numbers weights(std::span<const double> units);

  std::uint64_t cycle_epochs_ = 4, age_ = 0;
  std::uint64_t rest_ = 0;  ///< Epochs until the next cycle.
  Numbers start_;
  std::vector<Cycle> cycles_;  ///< The latest comes first.

  double radius_ = 16;  ///< The longest jump, as a multiple of the last cycle's move.
  double least_move_ = infinity;
  std::uint64_t idle_cycles_ = 0;  ///< Since the move last halved.
};

}  // namespace nashmesh
