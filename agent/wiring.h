#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "game/settings.h"

namespace nashmesh {

/// All that a player's links need to know of a run.
struct Wiring {
  struct Peer {
    std::uint32_t player = 0;
    std::string name;
  };

  std::uint64_t run = 0;
  Peer self;
  std::vector<Peer> neighbours;  ///< By link. Every link is two-way, whichever way the graph's arcs point.
  Network network;
  bool free_running = false;
  double period = 0;          ///< Seconds between the steps of a free run.
  std::uint64_t attempt = 0;  ///< As in Frame.
};

/// A link drops what would queue behind so many. A free run's frames go stale there, and each replaces the
/// last.
constexpr long most_frames_queued(bool free_running) { return free_running ? 16 : 256; }

}  // namespace nashmesh
