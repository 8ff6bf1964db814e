#pragma once

#include <sys/types.h>

#include <optional>
#include <vector>

namespace nashmesh {

/// How an agent shares this machine's cores with the others. It changes only the speed.
struct Placement {
  bool crowded = false;  ///< There are more threads than cores.
  std::optional<int> core;
  int niceness = 0;  ///< Added to the process's own.

  void apply(pid_t pid) const;
};

/// The cores that this process may run on.
std::vector<int> allowed_cores();

/// By player.
std::vector<Placement> place_agents(std::size_t players);

}  // namespace nashmesh
