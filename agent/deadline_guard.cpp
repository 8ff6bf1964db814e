#include "agent/deadline_guard.h"

#include <algorithm>
#include <utility>

#include "base/clock.h"

namespace nashmesh {

DeadlineGuard::~DeadlineGuard() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void DeadlineGuard::arm(LocalAnswer fallback, double due) {
  const std::lock_guard lock(mutex_);
  if (published_) return;
  armed_ = std::move(fallback);
  due_ = due;
  if (!thread_.joinable()) thread_ = std::thread([this] { watch(); });
  changed_.notify_one();
}

std::optional<LocalAnswer> DeadlineGuard::disarm() {
  const std::lock_guard lock(mutex_);
  armed_.reset();
  return std::exchange(published_, std::nullopt);
}

void DeadlineGuard::watch() {
  constexpr double longest_wait = 60;
  for (std::unique_lock lock(mutex_); !ending_;) {
    const double rest = armed_ ? due_ - monotonic_seconds() : longest_wait;
    if (armed_ && rest <= 0) {
      publish_(*armed_);
      published_ = std::exchange(armed_, std::nullopt);
    } else {
      changed_.wait_for(lock, std::chrono::duration<double>(std::min(rest, longest_wait)));
    }
  }
}

}  // namespace nashmesh
