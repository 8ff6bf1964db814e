#pragma once

#include <optional>
#include <string>
#include <vector>

#include "net/address.h"
#include "net/gate.h"
#include "net/keys.h"
#include "net/parts.h"
#include "net/sockets.h"

namespace nashmesh {

/// The bound end of authenticated links. A context has at most one.
class Listener {
 public:
  struct Options {
    Address address;                 ///< Port 0 lets the system choose. A wildcard host hears IPv4 and IPv6.
    bool answers = false;            ///< Whether peers can be answered on their own connection.
    std::vector<std::string> peers;  ///< The public keys that get in.
    double patience = 0;             ///< Seconds to wait for an address that is not up yet.
  };

  /// Valid until the next `receive`.
  struct Arrival {
    std::size_t peer = 0;                   ///< Its key's position in the list: proved, not claimed.
    std::optional<std::string_view> bytes;  ///< Unset for a part of a message that is not whole yet.
    std::string_view route;                 ///< For `answer`.
  };

  /// The longest that `receive(true)` waits, in seconds.
  static constexpr double brief_wait = 0.05;

  /// The patience for a machine that has just booted.
  static constexpr double time_for_network = 60;

  /// Throws InputError if the address cannot be listened on.
  Listener(zmq::context_t& context, const KeyPair& keys, const Options& options);

  /// As bound, with the real port.
  const Address& address() const { return address_; }
  zmq::socket_t* socket() { return &socket_; }

  /// Replaces Options::peers. What still comes under a key that is not among them is dropped.
  void admit(const std::vector<std::string>& peers) { gate_.admit(peers); }

  std::optional<Arrival> receive(bool wait = false);
  /// The number of the host that the last arrival came from.
  std::string last_host() const;
  /// False if it was not sent.
  bool answer(std::string_view route, std::string_view bytes);
  /// A sentence for each connection refused since the last call.
  std::vector<std::string> take_refusals();

 private:
  void bind(double patience);
  int try_to_bind();

  Address address_;
  bool answers_;
  Gate gate_;
  zmq::socket_t socket_;
  HandshakeMonitor monitor_;
  zmq::message_t route_, body_;
  std::vector<PartJoiner> joiners_;  ///< By the gate's number for the peer.
  double next_handshake_warning_ = 0;
};

}  // namespace nashmesh
