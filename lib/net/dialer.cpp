#include "net/dialer.h"

#include <chrono>
#include <thread>
#include <utility>

namespace nashmesh {
namespace {

/// On a thread of its own: libzmq would look the name up on its I/O thread and stall every link.
std::future<std::optional<std::string>> start_lookup(const std::string& host,
                                                     std::chrono::milliseconds pause) {
  std::packaged_task<std::optional<std::string>()> task([host, pause] {
    std::this_thread::sleep_for(pause);
    return look_up(host);
  });
  auto result = task.get_future();
  std::thread(std::move(task)).detach();
  return result;
}

}  // namespace

Dialer::Dialer(zmq::context_t& context, KeyPair keys, Options options)
    : context_(context), keys_(std::move(keys)), options_(std::move(options)) {}

void Dialer::hang_up() {
  read_handshakes();
  monitor_.reset();
  connected_ = false;
  if (socket_) socket_.set(zmq::sockopt::linger, 0);
  socket_.close();
}

void Dialer::dial(const Address& address) {
  hang_up();
  // A slow look-up must be left to finish, or it never would.
  if (looking_up() && address_ && address_->text() == address.text()) return;
  address_ = address;
  lookup_ = {};
  if (address.is_numeric()) {
    connect(address.host);
  } else {
    lookup_ = start_lookup(address.host, {});
  }
}

void Dialer::check() {
  if (!address_) return;
  // The queue has no limit of ZeroMQ's, so a socket that takes nothing has lost its peer for good.
  if (socket_ && (events_of(socket_) & ZMQ_POLLOUT) == 0) return dial(Address(*address_));
  if (!looking_up() && !address_->is_numeric()) lookup_ = start_lookup(address_->host, {});
}

bool Dialer::opened() {
  if (address_ && looking_up() && lookup_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
    const auto number = lookup_.get();
    name_unknown_ = !number;
    if (!number) {
      lookup_ = start_lookup(address_->host, std::chrono::milliseconds(500));
    } else if (!socket_ || *number != number_) {
      hang_up();
      connect(*number);
    }
  }
  return std::exchange(fresh_, false);
}

void Dialer::connect(const std::string& number) {
  const Address target{number, address_ ? address_->port : std::uint16_t{0}};
  const int timeout = static_cast<int>(options_.tcp_timeout * 1000);
  number_ = number;
  ticket_ = std::make_shared<char>();
  socket_ = zmq::socket_t(context_, options_.answered ? zmq::socket_type::dealer : zmq::socket_type::push);
  socket_.set(zmq::sockopt::curve_serverkey, options_.peer_key);
  socket_.set(zmq::sockopt::curve_publickey, keys_.public_key);
  socket_.set(zmq::sockopt::curve_secretkey, keys_.secret_key);
  socket_.set(zmq::sockopt::ipv6, target.is_ipv6());
  // ZeroMQ would count parts, and cut a message short. `send` counts messages.
  socket_.set(zmq::sockopt::sndhwm, 0);
  socket_.set(zmq::sockopt::maxmsgsize, most_wire_bytes);
  socket_.set(zmq::sockopt::connect_timeout, timeout);
  socket_.set(zmq::sockopt::tcp_maxrt, timeout);
  socket_.set(zmq::sockopt::linger, options_.answered ? 200 : 0);
  if (options_.answered) monitor_ = std::make_unique<HandshakeMonitor>(context_, socket_);
  while (zmq_connect(socket_.handle(), ("tcp://" + target.text()).c_str()) != 0 && errno == EINTR) {
  }
  fresh_ = true;
}

bool Dialer::send(std::string_view bytes) {
  if (!socket_ || ticket_.use_count() > options_.most_queued) return false;
  return send_in_parts(bytes, [this](std::string_view part, bool last) {
    return last ? send_counted(part) : send_part(socket_, part);
  });
}

bool Dialer::send_counted(std::string_view part) {
  struct Queued {
    std::string bytes;
    std::shared_ptr<char> ticket;
  };
  auto* queued = new Queued{std::string(part), ticket_};
  zmq::message_t message(
      queued->bytes.data(), part.size(), [](void*, void* held) { delete static_cast<Queued*>(held); },
      queued);
  while (zmq_msg_send(message.handle(), socket_.handle(), ZMQ_DONTWAIT) < 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

std::optional<std::string_view> Dialer::receive() {
  while (socket_ && receive_part(socket_, body_)) {
    heard_ = true;
    if (const auto message = joiner_.add(body_.to_string_view())) return message;
  }
  return std::nullopt;
}

void Dialer::read_handshakes() {
  if (!monitor_) return;
  while (const auto outcome = monitor_->next()) {
    connected_ = outcome == HandshakeMonitor::Outcome::succeeded;
    if (outcome == HandshakeMonitor::Outcome::disconnected) continue;
    refused_ = outcome == HandshakeMonitor::Outcome::key_not_listed ||
               (refused_ && outcome != HandshakeMonitor::Outcome::succeeded);
    broken_handshakes_ = outcome >= HandshakeMonitor::Outcome::garbled ? broken_handshakes_ + 1 : 0;
  }
}

bool Dialer::refused() {
  read_handshakes();
  return refused_;
}

bool Dialer::handshakes_fail() {
  read_handshakes();
  return broken_handshakes_ >= 3;
}

std::string Dialer::diagnosis() {
  if (name_unknown_) return "Its host name is unknown here: check the spelling.";
  if (handshakes_fail()) {
    return "Something listens there but the handshake fails: check that the key " +
           key_label(options_.peer_key) +
           " is its public key. A stale bundle does this: copy every machine's folder from the same "
           "`nashmesh deploy`.";
  }
  // A handshake has only short messages.
  if (connected_) {
    return "Its port is open and it took our key, but nothing more comes. It may be frozen, or the path may "
           "drop "
           "long packets, as a tunnel can: lower the MTU at both ends, or set net.ipv4.tcp_mtu_probing=1.";
  }
  return "Check that it is running, that the address is right and that the port is open.";
}

}  // namespace nashmesh
