#include "base/interrupts.h"

#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>

namespace nashmesh {
namespace {

std::atomic<bool> stop_signalled = false;
std::atomic<int> signal_descriptor = -1;
std::atomic<int> watched_parent = 0;
std::atomic<bool> orphaned = false;
/// After this SIGALRM ends an orphan that is deep in a computation. It goes on from its last checkpoint
/// later.
constexpr unsigned seconds_for_an_orphan = 2;

void on_signal(int number) {
  const int saved = errno;
  if (number != SIGCHLD) stop_signalled = true;
  if (watched_parent != 0 && getppid() != watched_parent && !orphaned.exchange(true))
    alarm(seconds_for_an_orphan);
  eventfd_write(signal_descriptor, 1);
  errno = saved;
}

}  // namespace

Interrupts::Interrupts(bool children) {
  if (signal_descriptor < 0) signal_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  stop_signalled = false;
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGCHLD}) {
    struct sigaction earlier {};
    sigaction(number, nullptr, &earlier);
    // An ignored SIGHUP is nohup at work.
    if ((number == SIGCHLD && !children) || (number == SIGHUP && earlier.sa_handler == SIG_IGN)) continue;
    struct sigaction action {};
    action.sa_handler = on_signal;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
    earlier_.emplace_back(number, earlier);
  }
}

Interrupts::~Interrupts() {
  for (const auto& [number, action] : earlier_) sigaction(number, &action, nullptr);
  stop_signalled = false;
  watched_parent = 0;
  if (orphaned.exchange(false)) alarm(0);
}

bool Interrupts::stop_pending() { return stop_signalled; }
int Interrupts::descriptor() const { return signal_descriptor; }

void Interrupts::clear() const {
  eventfd_t count = 0;
  eventfd_read(signal_descriptor, &count);
}

void end_with_parent(int parent) {
  if (getppid() == parent) watched_parent = parent;
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  // `run` makes each child lead a process group. One that does not is behind a wrapper script.
  if (getppid() != parent && getpgrp() == getpid()) raise(SIGTERM);
}

bool has_ended(int process) { return kill(process, 0) != 0 && errno == ESRCH; }

}  // namespace nashmesh
