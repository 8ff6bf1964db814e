#include "cli/placement.h"

#include <sched.h>

namespace nashmesh {
namespace {

std::vector<int> allowed_cores() {
  cpu_set_t set;
  std::vector<int> cores;
  if (sched_getaffinity(0, sizeof set, &set) != 0) return cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &set)) cores.push_back(core);
  }
  return cores;
}

}  // namespace

void Placement::apply(pid_t pid) const {
  // A woken batch thread does not push another off its core, so ZeroMQ moves a round's messages together.
  const sched_param priority{};
  if (crowded && sched_getscheduler(pid) == SCHED_OTHER) sched_setscheduler(pid, SCHED_BATCH, &priority);
  if (!core) return;
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(*core, &set);
  sched_setaffinity(pid, sizeof set, &set);
}

std::vector<Placement> place_agents(std::size_t players) {
  const std::vector<int> cores = allowed_cores();
  std::vector<Placement> placements(players, {2 * players > cores.size()});
  const std::size_t share = cores.size() > 1 ? players / cores.size() : 0;
  // Waking a thread on another core is dear, so a run of players stays on one. Those left over move freely.
  for (std::size_t player = 0; share > 1 && player < share * cores.size(); ++player)
    placements[player].core = cores[player / share];
  return placements;
}

}  // namespace nashmesh
