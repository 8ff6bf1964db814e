#pragma once

#include <cstdint>
#include <vector>

#include "agent/effects.h"

namespace nashmesh {

/// With network.absent_after, neighbours show each other that their link works, also between solves. So a
/// link that fails is known before a request needs it, and so is one that works again.
class Pulse {
 public:
  /// In each network.absent_after, so that a late one or two are no absence.
  static constexpr double beats = 5;

  Pulse() = default;
  Pulse(std::size_t links, double absent_after, double now);

  /// Whether this frame is only a sign of life. No attempt has the number 0.
  static bool is_beat(const Frame& frame) { return frame.attempt == 0; }
  void hear(std::size_t link, double now);
  void connected(std::size_t link, AgentEffects& effects) const;
  /// True if the silent links have changed.
  bool tick(double now, AgentEffects& effects);
  double deadline() const { return next_beat_; }
  bool silent(std::size_t link) const { return links_[link].silent; }

 private:
  struct Heard {
    double when = 0, redialled = 0;
    bool silent = false;
  };

  std::vector<Heard> links_;
  double absent_after_ = infinity, next_beat_ = infinity;
  bool changed_ = false;
};

}  // namespace nashmesh
