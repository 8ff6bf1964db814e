#pragma once

#include <functional>
#include <optional>
#include <string>

#include "net/dialer.h"
#include "output/logging/log.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// An agent's link to the coordinator. It never makes the agent wait.
class Uplink {
 public:
  using Teller = std::function<void(Level level, const char* event, const std::string& text)>;

  Uplink(zmq::context_t& context, const KeyPair& keys, const std::string& coordinator_key,
         const Address& address, Teller tell);

  void send(const pb::Report& report);
  /// Throws InputError if the coordinator refuses this agent.
  std::optional<pb::Reply> receive(double now);
  /// Keeps the connection alive. True when there is a new one, on which a report should go at once.
  bool maintain(double now);

  zmq::socket_t* socket() { return dialer_.socket(); }
  bool looking_up() const { return dialer_.looking_up(); }
  double silence(double now) const { return now - heard_; }
  /// That the coordinator does not answer, and why that may be.
  std::string complaint(double now);

 private:
  void hear(double now);

  Dialer dialer_;
  Address address_;
  std::string own_key_;
  Teller tell_;
  double heard_;
  double checked_;
  double replaced_;
  std::optional<double> unanswered_since_;
  bool complained_ = false;
};

}  // namespace nashmesh
