#include "api/host_thread.h"

#include <sys/eventfd.h>

#include <chrono>
#include <cstring>
#include <utility>

#include "base/error.h"
#include "net/sockets.h"

namespace nashmesh {

HostThread::HostThread(std::function<void(int)> chore)
    : chore_(std::move(chore)), wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (wake_.get() < 0) throw SystemError(std::string("cannot start a thread: ") + std::strerror(errno));
  thread_ = std::thread([this] { work(); });
}

HostThread::~HostThread() {
  post(std::packaged_task<void()>([this] { over_ = true; }));
  thread_.join();
}

void HostThread::post(std::packaged_task<void()> task) {
  const std::lock_guard lock(mutex_);
  posted_ = std::move(task);
  eventfd_write(wake_.get(), 1);
}

void HostThread::work() {
  while (!over_) {
    try {
      chore_failure_ ? wait_for_any({}, wake_.get(), 1) : chore_(wake_.get());
    } catch (...) {
      chore_failure_ = std::current_exception();
    }
    if (eventfd_t count = 0; eventfd_read(wake_.get(), &count) != 0) continue;
    std::unique_lock lock(mutex_);
    auto task = std::move(posted_);
    lock.unlock();
    task();
  }
}

void HostThread::run(const std::function<void(std::function<bool()>)>& job,
                     const std::function<bool()>& cancelled) {
  std::atomic<bool> stop = false;
  std::packaged_task<void()> task([&] {
    job([&stop] { return stop.load(); });
    if (chore_failure_) std::rethrow_exception(std::exchange(chore_failure_, nullptr));
  });
  auto done = task.get_future();
  post(std::move(task));
  try {
    while (done.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
      stop = stop || (cancelled && cancelled());
  } catch (...) {
    // The job reads this frame.
    stop = true;
    done.wait();
    throw;
  }
  done.get();
}

}  // namespace nashmesh
