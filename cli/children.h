#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "cli/placement.h"
#include "coordinator/coordinator.h"

namespace nashmesh {

/// The agent processes of `nashmesh run`. One that is killed is started again.
class Children {
 public:
  struct Command {
    std::string player;
    std::vector<std::string> arguments;  ///< The program first.
    std::string config;                  ///< Goes in the environment, where other users cannot read its key.
    Placement placement;
  };

  /// One command per player, in order.
  explicit Children(std::vector<Command> commands);
  /// Gives the processes a few seconds to exit, then kills them.
  ~Children();
  Children(const Children&) = delete;
  Children& operator=(const Children&) = delete;

  /// Starts those that are not running. Stops the run if one cannot be kept going.
  void supervise(Coordinator& coordinator, double now);

 private:
  struct Child {
    Command command;
    pid_t pid = 0;
    bool given_up = false;
    double started = 0;
    int quick_deaths = 0;
  };

  /// Why the player cannot be restarted, or nothing.
  static std::optional<Ending> judge_exit(Child& child, int status, double now);
  static std::optional<Ending> start(Child& child, double now);

  std::vector<Child> children_;
};

}  // namespace nashmesh
