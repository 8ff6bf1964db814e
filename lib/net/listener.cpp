#include "net/listener.h"

#include <fmt/format.h>

#include <chrono>
#include <thread>
#include <utility>

#include "base/error.h"
#include "base/interrupts.h"

namespace nashmesh {

Listener::Listener(zmq::context_t& context, const KeyPair& keys, const Options& options)
    : address_(options.address),
      answers_(options.answers),
      gate_(context),
      socket_(context, answers_ ? zmq::socket_type::router : zmq::socket_type::pull),
      monitor_(context, socket_) {
  admit(options.peers);
  socket_.set(zmq::sockopt::curve_server, true);
  socket_.set(zmq::sockopt::curve_secretkey, keys.secret_key);
  // With a domain, a missing gate refuses everyone instead of admitting them.
  socket_.set(zmq::sockopt::zap_domain, "nashmesh");
  socket_.set(zmq::sockopt::maxmsgsize, most_wire_bytes);
  socket_.set(zmq::sockopt::sndhwm, static_cast<int>(2 * most_message_bytes / part_bytes));
  socket_.set(zmq::sockopt::rcvhwm, answers_ ? 16 : 256);
  socket_.set(zmq::sockopt::rcvtimeo, static_cast<int>(brief_wait * 1000));
  socket_.set(zmq::sockopt::backlog, 4096);
  socket_.set(zmq::sockopt::linger, answers_ ? 200 : 0);
  // Frees the connections of peers that vanished without a word.
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::tcp_keepalive_idle, 60);
  if (answers_) socket_.set(zmq::sockopt::router_mandatory, true);
  bind(options.patience);
}

/// 0, or the errno. A name that is unknown counts as an address that this machine does not have.
int Listener::try_to_bind() {
  const auto bind_to = [&](const Address& number) {
    socket_.set(zmq::sockopt::ipv6, number.is_ipv6());
    return zmq_bind(socket_.handle(), ("tcp://" + number.text()).c_str()) == 0 ? 0 : errno;
  };
  if (!address_.is_wildcard() && !address_.is_numeric()) {
    const auto number = look_up(address_.host);
    if (!number) return EADDRNOTAVAIL;
    // Debian maps a machine's own name to loopback, where the others that use this name cannot reach it.
    const bool own_name =
        Address{*number}.is_loopback() && address_.host.find("localhost") == std::string::npos;
    address_.host = own_name ? "" : *number;
  }
  if (!address_.is_wildcard()) return bind_to(address_);
  if (address_.host.empty()) address_.host = "0.0.0.0";
  const int error = bind_to({"::", address_.port});
  return error == 0 || error == EADDRINUSE ? error : bind_to({"0.0.0.0", address_.port});
}

void Listener::bind(double patience) {
  // A process that was just killed, or a socket just closed, may hold the port for a moment more.
  constexpr double time_to_free_port = 1;
  const std::string asked = address_.text();
  const double began = monotonic_seconds();
  bool said = false;
  while (const int error = try_to_bind()) {
    const bool not_up = error == EADDRNOTAVAIL || error == ENODEV;
    const double limit = not_up ? patience : error == EADDRINUSE || error == EINTR ? time_to_free_port : 0;
    const std::string why = not_up ? "this machine has no such address" : zmq_strerror(error);
    const char* advice = error == EADDRINUSE ? "Stop what holds the port, or choose another."
                                             : "Listen on 0.0.0.0 or on an address of this machine.";
    if (monotonic_seconds() - began >= limit || Interrupts::stop_pending()) {
      throw InputError(fmt::format("cannot listen on {}: {}. {}", asked, why, advice));
    }
    if (not_up && !std::exchange(said, true)) {
      fmt::print(stderr, "nashmesh: cannot listen on {} yet: {}. Waiting up to {:g} s for it.\n", asked, why,
                 limit);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(not_up ? 250 : 50));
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
    const std::size_t number = std::strtoul(user, nullptr, 10);
    const auto peer = gate_.position(number);
    if (!peer) continue;
    if (number >= joiners_.size()) joiners_.resize(number + 1);
    return Arrival{*peer, joiners_[number].add(body_.to_string_view()), route_.to_string_view()};
  }
  return std::nullopt;
}

std::string Listener::last_host() const {
  const char* host = zmq_msg_gets(body_.handle(), "Peer-Address");
  std::string_view number = host == nullptr ? "" : host;
  // How a socket that hears both families shows an IPv4 peer.
  if (number.starts_with("::ffff:") && number.find('.') != std::string_view::npos) number.remove_prefix(7);
  return std::string(number);
}

bool Listener::answer(std::string_view route, std::string_view bytes) {
  return send_in_parts(bytes, [&](std::string_view part, bool) {
    return send_part(socket_, route, true) && send_part(socket_, part);
  });
}

std::vector<std::string> Listener::take_refusals() {
  constexpr double warning_period = 30;
  auto refusals = gate_.take_refusals();
  while (const auto outcome = monitor_.next()) {
    if (outcome != HandshakeMonitor::Outcome::garbled || monotonic_seconds() < next_handshake_warning_)
      continue;
    next_handshake_warning_ = monotonic_seconds() + warning_period;
    refusals.emplace_back(
        "a connection failed its handshake: the other end has the wrong public key for this process, as a "
        "stale bundle has, or is not nashmesh");
  }
  return refusals;
}

}  // namespace nashmesh
