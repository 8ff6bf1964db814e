#pragma once

#include <cstdint>
#include <string>

#include "output/logging/log.h"

namespace nashmesh {

/// What a state machine wants logged. It writes nothing itself.
struct Note {
  Level level = Level::info;
  std::string player;
  std::uint64_t round = 0;
  std::string event;
  std::string text;
  bool timeline = false;  ///< It also belongs on the run's timeline.
  double age = 0;         ///< How many seconds ago it happened.
};

}  // namespace nashmesh
