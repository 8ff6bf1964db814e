#pragma once

#include <chrono>

namespace nashmesh {

/// Seconds on a clock that never steps back.
inline double monotonic_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace nashmesh
