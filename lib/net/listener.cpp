#include "net/listener.h"

#include <fmt/core.h>

#include <chrono>
#include <thread>

#include "base/error.h"

namespace nashmesh {

Listener::Listener(zmq::context_t& context, const KeyPair& keys, const Options& options)
    : address_(options.address),
      answers_(options.answers),
      gate_(context, options.peers),
      socket_(context, answers_ ? zmq::socket_type::router : zmq::socket_type::pull),
      monitor_(context, socket_) {
  socket_.set(zmq::sockopt::curve_server, true);
  socket_.set(zmq::sockopt::curve_secretkey, keys.secret_key);
  // With a domain, a missing gate refuses everyone instead of admitting them.
  socket_.set(zmq::sockopt::zap_domain, "nashmesh");
  constexpr std::int64_t handshake_bytes = 4096;
  socket_.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(options.most_bytes) + handshake_bytes);
  socket_.set(zmq::sockopt::rcvhwm, answers_ ? 16 : 256);
  socket_.set(zmq::sockopt::rcvtimeo, static_cast<int>(brief_wait * 1000));
  socket_.set(zmq::sockopt::backlog, 4096);
  socket_.set(zmq::sockopt::linger, answers_ ? 200 : 0);
  // Frees the connections of peers that vanished without a word.
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::tcp_keepalive_idle, 60);
  if (answers_) socket_.set(zmq::sockopt::router_mandatory, true);
  bind();
}

void Listener::bind() {
  const std::string asked = address_.text();
  if (address_.host.empty()) address_.host = "0.0.0.0";
  if (!address_.is_numeric()) {
    const auto number = look_up(address_.host);
    if (!number) {
      throw InputError(
          fmt::format("cannot listen on {}: that host name is unknown. Listen on 0.0.0.0 or on an "
                      "address of this machine.",
                      asked));
    }
    address_.host = *number;
  }
  socket_.set(zmq::sockopt::ipv6, address_.is_ipv6());
  // A process that was just killed, or a socket just closed, may hold the port for a moment more.
  for (int tries = 20; zmq_bind(socket_.handle(), ("tcp://" + address_.text()).c_str()) != 0; --tries) {
    const int error = errno;
    if (tries == 0 || (error != EADDRINUSE && error != EINTR)) {
      throw InputError(fmt::format("cannot listen on {}: {}. {}", asked, zmq_strerror(error),
                                   error == EADDRINUSE
                                       ? "Stop what holds the port, or choose another."
                                       : "Listen on 0.0.0.0 or on an address of this machine."));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  address_.port = address_setting(socket_.get(zmq::sockopt::last_endpoint), "listen").port;
}

std::optional<Listener::Arrival> Listener::receive(bool wait) {
  const auto flags = wait ? zmq::recv_flags::none : zmq::recv_flags::dontwait;
  while (receive_part(socket_, answers_ ? route_ : body_, flags)) {
    if (answers_ && (!route_.more() || !receive_part(socket_, body_))) continue;
    const bool single = !body_.more();
    while (body_.more() && receive_part(socket_, body_)) {
    }
    const char* user = zmq_msg_gets(body_.handle(), "User-Id");
    if (!single || user == nullptr || *user == 0) continue;
    return Arrival{std::strtoul(user, nullptr, 10), body_.to_string_view(), route_.to_string_view()};
  }
  return std::nullopt;
}

std::string Listener::last_host() const {
  const char* host = zmq_msg_gets(body_.handle(), "Peer-Address");
  return host == nullptr ? "" : host;
}

bool Listener::answer(std::string_view route, std::string_view bytes) {
  return send_part(socket_, route, true) && send_part(socket_, bytes);
}

std::vector<std::string> Listener::take_refusals() {
  constexpr double warning_period = 30;
  auto refusals = gate_.take_refusals();
  while (const auto outcome = monitor_.next()) {
    if (outcome != HandshakeMonitor::Outcome::broken || monotonic_seconds() < next_handshake_warning_)
      continue;
    next_handshake_warning_ = monotonic_seconds() + warning_period;
    refusals.emplace_back(
        "a connection failed its handshake: the other end has the wrong public key for this process, is not "
        "nashmesh, or went away");
  }
  return refusals;
}

}  // namespace nashmesh
