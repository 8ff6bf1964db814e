#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "net/address.h"
#include "net/keys.h"
#include "net/parts.h"
#include "net/sockets.h"

namespace nashmesh {

/// The connecting end of an authenticated link. Nothing here waits, not even for a name to be looked up.
///
/// TCP knows a slow connection from a dead one, and silence does not. So the kernel gives up a connection
/// whose bytes go unacknowledged, and ZeroMQ then makes a new one.
class Dialer {
 public:
  struct Options {
    std::string peer_key;
    bool answered = false;    ///< As the listener's `answers`. Such a dialer also watches its handshakes.
    long most_queued = 256;   ///< Messages that the kernel has yet to take.
    double tcp_timeout = 10;  ///< Seconds for which a connection, or bytes on it, may go unacknowledged.
  };

  Dialer(zmq::context_t& context, KeyPair keys, Options options);

  /// Drops the connection and what is queued on it, and starts anew.
  void dial(const Address& address);
  /// Dials again only if the host's name now leads elsewhere, or ZeroMQ has given up after a refusal.
  void check();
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
  /// Whether anything, if only a part of a message, was received since the last call.
  bool take_heard() { return std::exchange(heard_, false); }
  /// Whether the first parts of a message have come, and the last has not.
  bool receiving() const { return joiner_.midway(); }

  /// Whether the listener has turned our key away.
  bool refused();
  /// Whether connections are made but fail their handshake, again and again.
  bool handshakes_fail();
  /// Why the listener may be out of reach, as a sentence.
  std::string diagnosis();

 private:
  void hang_up();
  void connect(const std::string& number);
  bool send_counted(std::string_view part);
  void read_handshakes();

  zmq::context_t& context_;
  KeyPair keys_;
  Options options_;
  std::optional<Address> address_;
  std::string number_;  ///< Of the host that the socket connects to.
  std::future<std::optional<std::string>> lookup_;
  zmq::socket_t socket_;
  std::unique_ptr<HandshakeMonitor> monitor_;
  std::shared_ptr<char> ticket_;  ///< Each queued message holds a copy, so its use count counts them.
  zmq::message_t body_;
  PartJoiner joiner_;
  bool heard_ = false;
  bool fresh_ = false;
  bool name_unknown_ = false;
  bool refused_ = false;
  bool connected_ = false;  ///< Past the handshake.
  int broken_handshakes_ = 0;
};

}  // namespace nashmesh
