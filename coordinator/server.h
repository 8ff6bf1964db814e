#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/interrupts.h"
#include "coordinator/brief_outbox.h"
#include "coordinator/coordinator.h"
#include "coordinator/run_folder.h"
#include "net/listener.h"

namespace nashmesh {

/// The public keys that a coordinator lets in.
struct Admission {
  std::vector<std::string> players;  ///< In their order. An empty one has been withdrawn.
  std::vector<std::string> waiting;  ///< Of agents that are no players now, and may wait until they are.
};

/// The real driver of a coordinator: its socket, clock and signals.
class Server {
 public:
  /// Called whenever the loop wakes, which a child's exit makes it do.
  using Supervisor = std::function<void(CoordinatorBase&, double now)>;

  /// Listens at once. `player_keys` are in the order of the players. Throws InputError.
  Server(const Scenario& scenario, const Address& listen, const KeyPair& keys,
         std::vector<std::string> player_keys, bool handle_signals = true);

  const Address& address() const { return listener_.address(); }

  const std::vector<std::string>& player_keys() const { return player_keys_; }

  /// Gathers the run, stores its result and releases the players.
  Record serve(RunFolder& folder, const Supervisor& supervise = {});
  /// Goes on answering, for at most `seconds`, until every player has heard that the run is over.
  void see_off(RunFolder& folder, double seconds);

  /// For a standing game, whose coordinator outlives all later calls.
  void attach(CoordinatorBase& coordinator) { coordinator_ = &coordinator; }
  void admit(const Admission& keys);
  /// Deals with the reports that have come.
  void catch_up();
  void send_replies();
  /// Waits at most `patience` seconds for reports, or for `descriptor` if one is given, and deals with them.
  void turn(RunFolder& folder, const Supervisor& supervise, double patience, int descriptor = -1);

 private:
  /// What we have sent on one player's connection.
  struct Caller {
    double answered = 0;
    std::string plan_route;           ///< The last plan went this way,
    std::uint64_t plan_replaced = 0;  ///< to an agent that followed this one.
  };

  /// False if more are waiting.
  bool read_reports(double now);
  void receive(const Listener::Arrival& arrival, double now);

  const Scenario& scenario_;
  std::vector<std::string> player_keys_;
  std::optional<Interrupts> interrupts_;
  zmq::context_t context_;
  Listener listener_;
  std::vector<Caller> callers_;
  std::optional<Planner> planner_;
  std::unique_ptr<Coordinator> single_run_;
  CoordinatorBase* coordinator_ = nullptr;
  BriefOutbox outbox_;
  double next_refusal_note_ = 0;
};

}  // namespace nashmesh
