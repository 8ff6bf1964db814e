#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "agent/config.h"
#include "agent/effects.h"
#include "agent/faults.h"
#include "agent/wiring.h"
#include "net/dialer.h"
#include "net/listener.h"
#include "proto/frame.h"

namespace nashmesh {

/// An agent's data links: one listener that admits only its neighbours' keys, and one dialer per neighbour.
class Neighbourhood {
 public:
  Neighbourhood(zmq::context_t& context, const KeyPair& keys, const AgentConfig& config, Wiring wiring,
                const std::vector<std::string>& neighbour_keys);

  /// Goes on with these neighbours. The connections to those who stay are kept.
  void relink(Wiring wiring, const std::vector<std::string>& neighbour_keys);

  /// What to tell others. Its host is empty if only the coordinator can know it.
  const Address& advertised() const { return advertised_; }
  zmq::socket_t* socket() { return listener_.socket(); }

  /// Hands the agent one frame. False if none came; with `wait`, within Listener::brief_wait.
  bool deliver(LinkUser& agent, bool wait);
  /// Carries out the agent's frames, moves and redials.
  void dispatch(LinkUser& agent, double now);
  /// Finishes look-ups. Returns what was refused since the last call, a sentence each.
  std::vector<std::string> maintain(LinkUser& agent);
  /// When a delayed frame or a look-up next needs attention.
  double deadline(double now) const;

  /// By link; empty where unknown.
  const std::vector<std::string>& addresses() const { return addresses_; }
  /// Once all addresses are known: a sentence that gives those that have changed since the last, or nothing.
  std::string take_moves();

 private:
  struct Delayed {
    std::size_t link;
    std::string bytes;
  };

  void take(LinkUser& agent, std::size_t link, std::string_view bytes);
  void move(std::size_t link, const std::string& text);
  /// Tells the agent of connections that are new.
  void greet(LinkUser& agent);
  void transmit(std::size_t link, Frame& frame, double now);

  zmq::context_t& context_;
  KeyPair keys_;
  Wiring wiring_;
  std::string coordinator_host_;
  std::string zone_;  ///< Of the link on which link-local neighbours are sought, if the settings name one.
  Listener listener_;
  Address advertised_;
  std::vector<std::string> neighbour_keys_;
  std::vector<std::unique_ptr<Dialer>> dialers_;
  std::vector<std::string> addresses_;
  std::set<std::size_t> moved_;
  FrameCodec codec_;
  Faults faults_;
  std::multimap<double, Delayed> delayed_;  ///< By when they are due.
  double began_;
  std::string rejection_;
};

}  // namespace nashmesh
