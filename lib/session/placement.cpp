#include "session/placement.h"

#include <sched.h>
#include <sys/resource.h>

#include <cmath>

namespace nashmesh {
namespace {

/// The coordinator answers every agent, but would get no more of a core than one of them. So a large crowd
/// steps back until it weighs as much as this many processes a core. Each step of niceness divides by 1.25.
constexpr double crowd_weight = 16;

int niceness_for(std::size_t agents_per_core) {
  const double excess = static_cast<double>(agents_per_core) / crowd_weight;
  return excess > 1 ? static_cast<int>(std::log(excess) / std::log(1.25)) : 0;
}

}  // namespace

std::vector<int> allowed_cores() {
  cpu_set_t set;
  std::vector<int> cores;
  if (sched_getaffinity(0, sizeof set, &set) != 0) return cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &set)) cores.push_back(core);
  }
  return cores;
}

void Placement::apply(pid_t pid) const {
  // A woken batch thread does not push another off its core, so ZeroMQ moves a round's messages together.
  const sched_param priority{};
  if (crowded && sched_getscheduler(pid) == SCHED_OTHER) sched_setscheduler(pid, SCHED_BATCH, &priority);
  if (niceness > 0) setpriority(PRIO_PROCESS, pid, getpriority(PRIO_PROCESS, pid) + niceness);
  if (!core) return;
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(*core, &set);
  sched_setaffinity(pid, sizeof set, &set);
}

std::vector<Placement> place_agents(std::size_t players) {
  const std::vector<int> cores = allowed_cores();
  std::vector<Placement> placements(players,
                                    {.crowded = 2 * players > cores.size(),
                                     .niceness = niceness_for(cores.empty() ? 0 : players / cores.size())});
  const std::size_t share = cores.size() > 1 ? players / cores.size() : 0;
  // Waking a thread on another core is dear, so a run of players stays on one. Those left over move freely.
  for (std::size_t player = 0; share > 1 && player < share * cores.size(); ++player)
    placements[player].core = cores[player / share];
  return placements;
}

}  // namespace nashmesh
