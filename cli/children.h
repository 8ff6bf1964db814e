#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "cli/placement.h"
#include "coordinator/coordinator.h"

namespace nashmesh {

/// Raises this process's limits, which its children inherit, to hold one agent for each player of the graph.
/// Throws InputError, naming `ulimit`, if they cannot be raised so far.
void make_room_for_agents(const Graph& graph);

/// That a simulation would serve better on this machine, or nothing.
std::string crowd_advice(const Graph& graph);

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

  /// Starts those that are not running, a few at a time. Stops the run if one cannot be kept going.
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

  void reap(Coordinator& coordinator, double now);
  void give_up(Child& child, Coordinator& coordinator, std::optional<Ending> cause, double now);

  std::vector<Child> children_;
};

}  // namespace nashmesh
