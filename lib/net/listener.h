#pragma once

#include <optional>
#include <string>
#include <vector>

#include "net/address.h"
#include "net/gate.h"
#include "net/keys.h"
#include "net/sockets.h"

namespace nashmesh {

/// The bound end of authenticated links. A context has at most one.
class Listener {
 public:
  struct Options {
    Address address;       ///< Port 0 lets the system choose.
    bool answers = false;  ///< Whether peers can be answered on their own connection.
    std::size_t most_bytes = 0;
    std::vector<std::string> peers;  ///< The public keys that get in.
  };

  /// Valid until the next `receive`.
  struct Arrival {
    std::size_t peer = 0;  ///< Its key's position in the list: proved, not claimed.
    std::string_view bytes;
    std::string_view route;  ///< For `answer`.
  };

  /// The longest that `receive(true)` waits, in seconds.
  static constexpr double brief_wait = 0.05;

  /// Throws InputError if the address cannot be listened on.
  Listener(zmq::context_t& context, const KeyPair& keys, const Options& options);

  /// As bound, with the real port.
  const Address& address() const { return address_; }
  zmq::socket_t* socket() { return &socket_; }

  std::optional<Arrival> receive(bool wait = false);
  /// The number of the host that the last arrival came from.
  std::string last_host() const;
  /// False if it was not sent.
  bool answer(std::string_view route, std::string_view bytes);
  /// A sentence for each connection refused since the last call.
  std::vector<std::string> take_refusals();

 private:
  void bind();

  Address address_;
  bool answers_;
  Gate gate_;
  zmq::socket_t socket_;
  HandshakeMonitor monitor_;
  zmq::message_t route_, body_;
  double next_handshake_warning_ = 0;
};

}  // namespace nashmesh
