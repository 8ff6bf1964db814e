#pragma once

#include <cstdint>

#include "base/digest.h"

namespace nashmesh {

/// Seeded numbers that are the same with every standard library, which <random>'s distributions are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}

  std::uint64_t next() { return scramble(state_ += 0x9e3779b97f4a7c15); }
  /// One of 0 to count - 1.
  std::uint64_t below(std::uint64_t count) { return next() % count; }
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(next() >> 11) * 0x1p-53);
  }
  bool chance(double probability) { return uniform() < probability; }

 private:
  std::uint64_t state_;
};

}  // namespace nashmesh
