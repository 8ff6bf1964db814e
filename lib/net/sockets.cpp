#include "net/sockets.h"

#include <poll.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstring>

namespace nashmesh {

zmq::context_t make_context() { return zmq::context_t(1, 32'768); }

void make_room_for_links(std::size_t links) {
  // A link takes a mailbox and two connections, and for a moment twice that while it is dialled again.
  const std::size_t descriptors = 256 + 6 * links;
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < descriptors) {
    limit.rlim_cur = std::min<rlim_t>(descriptors, limit.rlim_max);
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

void wait_for_any(std::initializer_list<zmq::socket_t*> sockets, int descriptor, double seconds) {
  // zmq_poll counts in whole milliseconds, which is too coarse for free runs and injected delays.
  std::vector<pollfd> watched{{descriptor, POLLIN, 0}};
  for (zmq::socket_t* socket : sockets) {
    if (socket == nullptr) continue;
    int events = 0;
    std::size_t size = sizeof events;
    if (zmq_getsockopt(socket->handle(), ZMQ_EVENTS, &events, &size) != 0 || (events & ZMQ_POLLIN) != 0)
      return;
    watched.push_back({socket->get(zmq::sockopt::fd), POLLIN, 0});
  }
  seconds = std::clamp(seconds, 0.0, 60.0);
  const auto whole = static_cast<time_t>(seconds);
  const timespec timeout{whole, static_cast<long>((seconds - static_cast<double>(whole)) * 1e9)};
  ppoll(watched.data(), watched.size(), &timeout, nullptr);
}

bool receive_part(zmq::socket_t& socket, zmq::message_t& part, zmq::recv_flags flags) {
  try {
    return socket.recv(part, flags).has_value();
  } catch (const zmq::error_t& error) {
    if (error.num() != EINTR) throw;
    return false;
  }
}

bool send_part(zmq::socket_t& socket, std::string_view bytes, bool more) {
  for (;;) {
    if (zmq_send(socket.handle(), bytes.data(), bytes.size(), ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0)) >= 0) {
      return true;
    }
    if (errno != EINTR) return false;
  }
}

HandshakeMonitor::HandshakeMonitor(zmq::context_t& context, zmq::socket_t& watched)
    : watched_(watched.handle()), events_(context, zmq::socket_type::pair) {
  static std::atomic<unsigned> count = 0;
  const std::string endpoint = "inproc://handshakes-" + std::to_string(count++);
  zmq_socket_monitor(watched_, endpoint.c_str(),
                     ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH |
                         ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL);
  events_.set(zmq::sockopt::linger, 0);
  // A full monitor queue would block the I/O thread. The owner drains it several times a second.
  events_.set(zmq::sockopt::rcvhwm, 100'000);
  events_.connect(endpoint);
}

HandshakeMonitor::~HandshakeMonitor() { zmq_socket_monitor(watched_, nullptr, 0); }

std::optional<HandshakeMonitor::Outcome> HandshakeMonitor::next() {
  zmq::message_t part;
  if (!receive_part(events_, part)) return std::nullopt;
  std::uint16_t event = 0;
  std::memcpy(&event, part.data(), std::min(sizeof event, part.size()));
  while (part.more()) receive_part(events_, part, zmq::recv_flags::none);
  if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) return Outcome::succeeded;
  return event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH ? Outcome::key_not_listed : Outcome::broken;
}

}  // namespace nashmesh
