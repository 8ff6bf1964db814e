#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>

#include "net/address.h"
#include "net/keys.h"
#include "net/sockets.h"

namespace nashmesh {

/// The connecting end of an authenticated link. Nothing here waits, not even for a name to be looked up.
class Dialer {
 public:
  /// `answered` must match the listener's `answers`; such a dialer also watches its handshakes.
  Dialer(zmq::context_t& context, KeyPair keys, std::string peer_key, bool answered);

  /// Drops the connection and what is queued on it, and starts anew. A name is looked up again.
  void dial(const Address& address);
  /// Finishes a pending look-up. True once for each new socket, when messages can be queued on it.
  bool opened();
  bool looking_up() const { return lookup_.valid(); }
  const std::optional<Address>& address() const { return address_; }
  /// Null while there is none.
  zmq::socket_t* socket() { return socket_ ? &socket_ : nullptr; }

  /// False if it was dropped: there is no socket yet, or the queue is full.
  bool send(std::string_view bytes);
  /// Valid until the next call.
  std::optional<std::string_view> receive();

  /// Whether the listener has turned our key away.
  bool refused();
  /// Whether connections are made but fail their handshake, again and again.
  bool handshakes_fail();
  /// Why the listener may be out of reach, as a sentence.
  std::string diagnosis();

 private:
  void connect(const Address& number);
  void read_handshakes();

  zmq::context_t& context_;
  KeyPair keys_;
  std::string peer_key_;
  bool answered_;
  std::optional<Address> address_;
  std::future<std::optional<std::string>> lookup_;
  zmq::socket_t socket_;
  std::unique_ptr<HandshakeMonitor> monitor_;
  zmq::message_t body_;
  bool fresh_ = false;
  bool name_unknown_ = false;
  bool refused_ = false;
  int broken_handshakes_ = 0;
};

}  // namespace nashmesh
