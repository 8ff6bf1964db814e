#pragma once

#include <csignal>
#include <utility>
#include <vector>

namespace nashmesh {

/// While one exists, SIGINT, SIGTERM and SIGHUP ask the process to stop instead of killing it.
/// The earlier handlers come back afterwards.
class Interrupts {
 public:
  /// With `children`, the exit of a child process wakes `descriptor` too.
  explicit Interrupts(bool children = false);
  ~Interrupts();
  Interrupts(const Interrupts&) = delete;
  Interrupts& operator=(const Interrupts&) = delete;

  bool stop_asked() const { return stop_pending(); }
  /// The same, for code that does not own the handlers. False while there are none.
  static bool stop_pending();
  /// Readable after a signal, until `clear`.
  int descriptor() const;
  void clear() const;

 private:
  std::vector<std::pair<int, struct sigaction>> earlier_;
};

/// SIGTERM comes when the process `parent` ends, or at once if it already has.
void end_with_parent(int parent);

/// For a process behind a wrapper script, which gets no such signal and has to ask.
bool has_ended(int process);

}  // namespace nashmesh
