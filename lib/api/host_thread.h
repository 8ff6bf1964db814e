#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <mutex>
#include <thread>

#include "base/files.h"

namespace nashmesh {

/// A thread that does jobs for its owner, and a chore while it has none. A standing game needs one: its
/// agents must be answered while the caller is elsewhere, and they end with the thread that started them.
class HostThread {
 public:
  /// `chore` returns within moments, and at once when its descriptor is readable.
  explicit HostThread(std::function<void(int descriptor)> chore);
  ~HostThread();
  HostThread(const HostThread&) = delete;
  HostThread& operator=(const HostThread&) = delete;

  /// Waits for the job, and throws what it or a chore before it threw. Meanwhile it asks `cancelled`, and the
  /// job can ask its argument for the outcome.
  void run(const std::function<void(std::function<bool()>)>& job, const std::function<bool()>& cancelled);

 private:
  void work();
  void post(std::packaged_task<void()> task);

  std::function<void(int)> chore_;
  Descriptor wake_;
  std::mutex mutex_;
  std::packaged_task<void()> posted_;
  std::exception_ptr chore_failure_;
  bool over_ = false;
  std::thread thread_;
};

}  // namespace nashmesh
