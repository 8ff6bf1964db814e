#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "coordinator/coordinator_base.h"
#include "session/launch.h"
#include "session/placement.h"

namespace nashmesh {

/// Raises this process's limits, which its children inherit, to hold one agent for each player of the graph.
/// Throws InputError, naming `ulimit`, if they cannot be raised so far.
void make_room_for_agents(const Graph& graph);

/// That a simulation would serve better on this machine, or nothing.
std::string crowd_advice(const Graph& graph);

/// The agent processes of a game on this machine. One that is killed is started again.
class Children {
 public:
  struct Command {
    std::string player;
    std::vector<std::string> arguments;  ///< The program first.
    std::string config;                  ///< Goes in the environment, where other users cannot read its key.
    Placement placement;
    bool share_output = true;  ///< Otherwise its standard output is our standard error.
  };

  Children() = default;
  /// Gives the processes a few seconds to exit, then kills them.
  ~Children();
  Children(const Children&) = delete;
  Children& operator=(const Children&) = delete;

  void add(Command command) { children_.push_back({std::move(command)}); }
  /// A process whose player is not among these is left alone, until it is again or is dismissed.
  void renumber(const PlayerNumbers& numbers);
  /// Ends those, and returns their names.
  std::vector<std::string> dismiss();
  /// Starts those that are not running, a few at a time. Stops the run if one cannot be kept going.
  void supervise(CoordinatorBase& coordinator, double now);
  /// Forgets which could not be kept going.
  void try_again();

 private:
  struct Child {
    Command command;
    std::optional<std::size_t> number;  ///< Its player's, in the game.
    double dismissed = infinity;
    pid_t pid = 0;
    std::optional<Ending> given_up;  ///< Why it is not started again.
    double started = 0;
    int quick_deaths = 0;
  };

  /// Why the player cannot be restarted, or nothing.
  static std::optional<Ending> judge_exit(Child& child, int status, double now);
  static std::optional<Ending> start(Child& child, double now);

  void reap(CoordinatorBase& coordinator, double now);

  std::vector<Child> children_;
  double next_roll_call_ = 0;
};

}  // namespace nashmesh
