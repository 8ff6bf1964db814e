#pragma once

#include <cstdint>

namespace nashmesh {

/// An Integrator that knows ahead in which rounds it sends nothing, expects nothing and computes nothing.
class QuietRounds {
 public:
  virtual ~QuietRounds() = default;

  /// How many such rounds there are in a row, from the present one on.
  virtual std::uint64_t quiet_rounds() const = 0;
  /// Completes that many or fewer at once, as `advance` would with empty messages.
  virtual void skip(std::uint64_t rounds) = 0;
};

}  // namespace nashmesh
