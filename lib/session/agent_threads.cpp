#include "session/agent_threads.h"

#include <chrono>
#include <utility>

namespace nashmesh {

void AgentThreads::add(const AgentSettings& settings, AgentHooks hooks) {
  hooks.handle_signals = false;
  hooks.stop_asked = [this] { return stopping_.load(); };
  threads_.push_back({agent_config(settings), std::move(hooks)});
}

void AgentThreads::renumber(const PlayerNumbers& numbers) {
  for (Thread& thread : threads_) {
    const auto found = numbers.find(thread.config.player);
    thread.number = found == numbers.end() ? std::nullopt : std::optional(found->second);
  }
}

Ending AgentThreads::collect(Thread& thread) {
  Ending lost{.status = Status::failed,
              .reason = thread.config.player + "'s callback failed",
              .cause = Cause::absent_player};
  try {
    lost.reason = thread.config.player + " left: " + thread.outcome.get().ending.reason;
  } catch (...) {
    if (!thrown_) thrown_ = std::current_exception();
  }
  return lost;
}

void AgentThreads::supervise(CoordinatorBase& coordinator, double now) {
  for (Thread& thread : threads_) {
    if (!thread.number) continue;
    if (!thread.lost && !thread.outcome.valid()) {
      thread.outcome =
          std::async(std::launch::async, [&thread] { return run_agent(thread.config, thread.hooks); });
    }
    if (!thread.lost && thread.outcome.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
      thread.lost = collect(thread);
    if (thread.lost) coordinator.lose(*thread.number, *thread.lost, now);
  }
}

void AgentThreads::try_again() {
  for (Thread& thread : threads_) thread.lost.reset();
}

void AgentThreads::pass_on_exception() {
  if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
}

void AgentThreads::finish() {
  // A released agent leaves by itself, and must first hear its answer.
  const auto patience = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  for (Thread& thread : threads_) {
    if (!thread.outcome.valid()) continue;
    if (thread.outcome.wait_until(patience) != std::future_status::ready) stopping_ = true;
    collect(thread);
  }
  pass_on_exception();
}

}  // namespace nashmesh
