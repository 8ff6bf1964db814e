#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

namespace nashmesh {

/// The times, in seconds, that all of a player's links go by.
struct Pace {
  double patience = 0;  ///< How long a frame may take before the neighbour is asked for it.
  double wait = 0;      ///< How long a neighbour may be silent.
  double since = 0;     ///< When the player began to wait.
};

/// Keeps the time for one link: when to ask a neighbour for a late frame, and what its silence means.
class Watch {
 public:
  enum class Redial : std::uint8_t { no, check, replace };

  explicit Watch(double now = 0) : heard_(now), asked_(now), checked_(now), replaced_(now) {}

  /// Something came from the neighbour. If that ends an outage on the timeline, returns how long it lasted.
  std::optional<double> hear(double now, bool data, const Pace& pace);
  void ask(double now);
  /// Time that this player spent computing or suspended is not the neighbour's silence.
  void forgive(double seconds, double now);

  /// When to ask next. `lost` says that the frame is known not to be on its way.
  double ask_due(bool lost, const Pace& pace) const;
  double silence(double now, const Pace& pace) const { return now - std::max(heard_, pace.since); }
  /// Judges the asks that have had no answer. True when an outage should go on the timeline.
  bool judge(double now, const Pace& pace);
  /// Whether the neighbour does not even answer, unlike one that is itself held up.
  bool down() const { return down_; }
  /// What to do about our connection, given how long either end has heard nothing.
  Redial redial(double silence, double now, const Pace& pace);

 private:
  double heard_, asked_, checked_, replaced_;
  std::optional<double> unanswered_since_;
  double shortest_outage_ = 0;  ///< That is worth the timeline. It grows, so that events stay few.
  bool met_ = false;
  bool down_ = false;
  bool outage_ = false;
};

}  // namespace nashmesh
