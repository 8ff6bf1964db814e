#pragma once

#include <atomic>
#include <deque>
#include <future>

#include "agent/process.h"
#include "coordinator/coordinator_base.h"
#include "session/launch.h"

namespace nashmesh {

/// The agents that the coordinator's own process plays, each on a thread and over real links.
class AgentThreads {
 public:
  AgentThreads() = default;
  /// Waits for the threads, and so for a callback that is under way.
  ~AgentThreads() { stopping_ = true; }
  AgentThreads(const AgentThreads&) = delete;
  AgentThreads& operator=(const AgentThreads&) = delete;

  void add(const AgentSettings& settings, AgentHooks hooks);
  /// These three are as in Children.
  void renumber(const PlayerNumbers& numbers);
  void supervise(CoordinatorBase& coordinator, double now);
  void try_again();
  /// Throws, once, what a player's callback threw.
  void pass_on_exception();
  /// Waits for agents that have been released, and passes on an exception.
  void finish();

 private:
  struct Thread {
    AgentConfig config;
    AgentHooks hooks;
    std::future<AgentOutcome> outcome;
    std::optional<Ending> lost;
    std::optional<std::size_t> number;
  };

  Ending collect(Thread& thread);

  std::atomic<bool> stopping_ = false;
  std::exception_ptr thrown_;
  std::deque<Thread> threads_;
};

}  // namespace nashmesh
