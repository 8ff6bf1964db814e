#pragma once

#include <array>
#include <cstdint>

#include "base/random.h"
#include "game/settings.h"

namespace nashmesh {

/// The seeded loss, repetition, delay and outages that a scenario asks for, on the messages of one sender.
/// The simulator and real links both use it.
class Faults {
 public:
  /// What becomes of one message: it arrives `copies` times, each after its delay.
  struct Fate {
    std::size_t copies = 0;
    std::array<double, 2> delays{};
  };

  Faults(const Network& network, std::uint32_t sender);

  void renumber(std::uint32_t sender) { sender_ = sender; }
  bool any() const { return any_; }
  Fate fate(std::uint32_t receiver, double seconds_into_run);

 private:
  const Network& network_;
  std::uint32_t sender_;
  Random random_;
  bool any_;
};

}  // namespace nashmesh
