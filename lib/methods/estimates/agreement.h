#pragma once

#include <cstdint>
#include <span>

namespace nashmesh {

/// What all players know when an epoch closes.
struct Agreement {
  std::span<const double> gauges;  ///< The largest of those that the method itself contributed.
  double noisy_step = 0;           ///< A step residual that noise in the gradients can cause.
  bool gain_halved = false;
  bool game_changed = false;  ///< For some player, between two solves of a standing game.
};

/// Which of a game's equilibria a method would stop at.
enum class Selection : std::uint8_t {
  any,
  searching,  ///< None yet: it is still solving a regularized game.
  nearest,
};

}  // namespace nashmesh
