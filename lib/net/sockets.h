#pragma once

#include <initializer_list>
#include <optional>
#include <string_view>
#include <zmq.hpp>

#include "base/clock.h"

namespace nashmesh {

/// A context with room for far more than the 1,023 sockets that are the default.
zmq::context_t make_context();

/// Raises the process's limit on open files to hold these connections.
/// Throws InputError, naming `ulimit`, if it may not go so far.
void make_room_for(std::size_t dialers, std::size_t accepted);

/// ZMQ_POLLIN and ZMQ_POLLOUT. Both are set if a signal cut the call short.
int events_of(zmq::socket_t& socket);

/// Sleeps until a socket has a message, `descriptor` is readable or the time is up. Null sockets are skipped.
void wait_for_any(std::initializer_list<zmq::socket_t*> sockets, int descriptor, double seconds);

/// False if nothing came, or a signal cut the wait short.
bool receive_part(zmq::socket_t& socket, zmq::message_t& part,
                  zmq::recv_flags flags = zmq::recv_flags::dontwait);

/// Never waits. False if the peer's queue is full or the peer is gone.
bool send_part(zmq::socket_t& socket, std::string_view bytes, bool more = false);

/// Tells how a socket's handshakes went, since a refused socket's sends still succeed.
class HandshakeMonitor {
 public:
  enum class Outcome {
    succeeded,
    disconnected,
    key_not_listed,
    garbled,    ///< How a listener sees a wrong public key.
    cut_short,  ///< How a dialer sees that, but also a peer that went away.
  };

  HandshakeMonitor(zmq::context_t& context, zmq::socket_t& watched);
  /// Must run while the watched socket is still open.
  ~HandshakeMonitor();
  HandshakeMonitor(const HandshakeMonitor&) = delete;
  HandshakeMonitor& operator=(const HandshakeMonitor&) = delete;

  std::optional<Outcome> next();

 private:
  void* watched_;
  zmq::socket_t events_;
};

}  // namespace nashmesh
