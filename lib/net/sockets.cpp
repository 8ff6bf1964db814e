#include "net/sockets.h"

#include <fmt/format.h>
#include <poll.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "base/error.h"

namespace nashmesh {

zmq::context_t make_context() { return zmq::context_t(1, 32'768); }

void make_room_for(std::size_t dialers, std::size_t accepted) {
  // A dialer takes a mailbox and a connection. A link that is made anew takes twice as much for a moment.
  const rlim_t for_links = 2 * dialers + accepted, needed = 48 + for_links, ample = 256 + 2 * for_links;
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= ample) return;
  if (limit.rlim_max < needed) {
    throw InputError(
        fmt::format("{} connections need {} open files, and this process may have only {}. Raise the limit "
                    "with `ulimit -n "
                    "{}` (LimitNOFILE under systemd, --ulimit under Docker), or use `run --simulate`.",
                    dialers + accepted, needed, limit.rlim_max, ample));
  }
  limit.rlim_cur = std::min(ample, limit.rlim_max);
  setrlimit(RLIMIT_NOFILE, &limit);
}

int events_of(zmq::socket_t& socket) {
  int events = 0;
  std::size_t size = sizeof events;
  return zmq_getsockopt(socket.handle(), ZMQ_EVENTS, &events, &size) == 0 ? events : ZMQ_POLLIN | ZMQ_POLLOUT;
}

void wait_for_any(std::initializer_list<zmq::socket_t*> sockets, int descriptor, double seconds) {
  // zmq_poll counts in whole milliseconds, which is too coarse for free runs and injected delays.
  std::vector<pollfd> watched{{descriptor, POLLIN, 0}};
  for (zmq::socket_t* socket : sockets) {
    if (socket == nullptr) continue;
    if ((events_of(*socket) & ZMQ_POLLIN) != 0) return;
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
                     ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED |
                         ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL |
                         ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL);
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
  if (event == ZMQ_EVENT_DISCONNECTED) return Outcome::disconnected;
  if (event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) return Outcome::key_not_listed;
  return event == ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL ? Outcome::garbled : Outcome::cut_short;
}

}  // namespace nashmesh
