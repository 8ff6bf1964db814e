#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "agent/local_io.h"

namespace nashmesh {

/// Gives out a player's fallback at the deadline, from a thread of its own, if a long local solve still holds
/// up the agent's.
class DeadlineGuard {
 public:
  explicit DeadlineGuard(std::function<void(const LocalAnswer&)> publish) : publish_(std::move(publish)) {}
  ~DeadlineGuard();
  DeadlineGuard(const DeadlineGuard&) = delete;
  DeadlineGuard& operator=(const DeadlineGuard&) = delete;

  /// `due` is on the monotonic clock.
  void arm(LocalAnswer fallback, double due);
  /// Nothing is published after this. Returns what was since the last call.
  std::optional<LocalAnswer> disarm();

 private:
  void watch();

  std::function<void(const LocalAnswer&)> publish_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<LocalAnswer> armed_, published_;
  double due_ = 0;
  bool ending_ = false;
  std::thread thread_;  ///< From the first deadline on.
};

}  // namespace nashmesh
