#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "agent/faults.h"
#include "agent/standing_agent.h"
#include "coordinator/standing_coordinator.h"
#include "simulator/arrivals.h"
#include "simulator/simulation.h"

namespace nashmesh {

/// A standing game's agents in this process, on a simulated clock and a network with the scenario's seeded
/// faults. Time passes only within `run`.
class StandingSimulation {
 public:
  /// What can go wrong with a player's machine.
  enum class Health : std::uint8_t {
    well,
    hung,     ///< It does nothing, and reads what came when it is well again.
    dead,     ///< Its process is gone. A new one starts when it is well again.
    offline,  ///< It runs, but nothing reaches it or leaves it.
    unheard,  ///< Only the coordinator is out of its reach.
  };

  /// The coordinator outlives this.
  explicit StandingSimulation(StandingCoordinator& coordinator) : coordinator_(coordinator) {}

  /// Call it after StandingCoordinator::recast, with each player's own side. Those who stay keep their
  /// agents.
  void recast(const std::vector<LocalPlayer>& players);
  /// Goes on until `done`, which is asked between any two events, or until the time `until`.
  void run(const std::function<bool()>& done, double until = infinity);
  double now() const { return now_; }

  void set_health(const std::string& player, Health health);
  void at(double time, std::function<void()> chore) { chores_.add(time, std::move(chore)); }

  /// Sees every line that an agent gives its own machine.
  std::function<void(const LocalAnswer&)> on_answer;
  /// Called often. It takes the notes from the coordinator's effects.
  std::function<void()> observe;
  /// Seconds for a message to arrive.
  double hop_time = 0.0002;

 private:
  struct Host {
    std::string name;
    LocalPlayer local;
    std::size_t player = 0;  ///< In the coordinator's scenario.
    bool cast = false;
    Health health = Health::well;
    std::uint32_t starts = 0;
    pb::Identity identity;
    std::unique_ptr<StandingAgent> agent;
    bool briefed = false;
    double next_hello = 0;
    Network network;
    std::optional<Faults> faults;
    std::vector<Host*> contacts;  ///< By link.
    std::vector<std::function<void()>> unread;
  };
  struct Flight {
    Host *from, *to;
    Frame frame;
  };

  void start(Host& host);
  static double wake_time(const Host& host);
  void wake();
  void drive(Host& host);
  void deliver(Flight flight);
  void deliver(Host& host, const CoordinatorEffects::Outgoing& outgoing);
  void send_report(Host& host, pb::Report report);
  void flush();

  StandingCoordinator& coordinator_;
  std::map<std::string, Host> hosts_;  ///< By name. One that is no player any more stays, without an agent.
  Arrivals<Flight> frames_;
  Arrivals<std::function<void()>> chores_;
  double now_ = 0, next_wake_ = 0, next_tick_ = 0;
};

}  // namespace nashmesh
