#pragma once

#include <deque>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "agent/agent.h"
#include "agent/config.h"
#include "net/dialer.h"
#include "agent/faults.h"
#include "net/listener.h"
#include "proto/frame.h"

namespace nashmesh {

/// An agent's data links: one listener that admits only its neighbours' keys, and one dialer per neighbour.
class Neighbourhood {
 public:
  Neighbourhood(zmq::context_t& context, const KeyPair& keys, const AgentConfig& config, const Plan& plan,
                const pb::Plan& own_part);

  /// What to tell others. Its host is empty if only the coordinator can know it.
  const Address& advertised() const { return advertised_; }
  zmq::socket_t* socket() { return listener_.socket(); }

  /// Hands the agent one frame. False if none came; with `wait`, within Listener::brief_wait.
  bool deliver(Agent& agent, bool wait);
  /// Carries out the agent's frames, moves and redials.
  void dispatch(Agent& agent, double now);
  /// Finishes look-ups. Returns what was refused since the last call, a sentence each.
  std::vector<std::string> maintain(Agent& agent);
  /// When a delayed frame or a look-up next needs attention.
  double deadline(double now) const;

  /// By link; empty where unknown.
  const std::vector<std::string>& addresses() const { return addresses_; }
  /// The links whose address has changed since the last call.
  std::vector<std::size_t> take_moved() { return std::exchange(moved_, {}); }

 private:
  struct Delayed {
    std::size_t link;
    std::string bytes;
  };

  void move(Agent& agent, std::size_t link, const std::string& address);
  void dial(Agent& agent, std::size_t link, const Address& address);
  void transmit(std::size_t link, Frame& frame, double now);

  const Plan& plan_;
  std::span<const Neighbour> neighbours_;
  Listener listener_;
  Address advertised_;
  std::deque<Dialer> dialers_;
  std::vector<std::string> addresses_;
  std::vector<std::size_t> moved_;
  FrameCodec codec_;
  Faults faults_;
  std::multimap<double, Delayed> delayed_;  ///< By when they are due.
  double began_;
  std::string rejection_;
};

}  // namespace nashmesh
