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

Dialer::Dialer(zmq::context_t& context, KeyPair keys, std::string peer_key, bool answered)
    : context_(context), keys_(std::move(keys)), peer_key_(std::move(peer_key)), answered_(answered) {}

void Dialer::dial(const Address& address) {
  // A slow look-up must be left to finish, or it never would.
  if (looking_up() && address_ && address_->text() == address.text()) return;
  read_handshakes();
  monitor_.reset();
  if (socket_) socket_.set(zmq::sockopt::linger, 0);
  socket_.close();
  address_ = address;
  lookup_ = {};
  if (address.is_numeric()) {
    connect(address);
  } else {
    lookup_ = start_lookup(address.host, {});
  }
}

bool Dialer::opened() {
  if (address_ && looking_up() && lookup_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
    const auto number = lookup_.get();
    name_unknown_ = !number;
    if (number) {
      connect({*number, address_->port});
    } else {
      lookup_ = start_lookup(address_->host, std::chrono::milliseconds(500));
    }
  }
  return std::exchange(fresh_, false);
}

void Dialer::connect(const Address& number) {
  constexpr std::int64_t most_answer_bytes = std::int64_t{1} << 29;
  socket_ = zmq::socket_t(context_, answered_ ? zmq::socket_type::dealer : zmq::socket_type::push);
  socket_.set(zmq::sockopt::curve_serverkey, peer_key_);
  socket_.set(zmq::sockopt::curve_publickey, keys_.public_key);
  socket_.set(zmq::sockopt::curve_secretkey, keys_.secret_key);
  socket_.set(zmq::sockopt::ipv6, number.is_ipv6());
  socket_.set(zmq::sockopt::sndhwm, answered_ ? 8 : 256);
  socket_.set(zmq::sockopt::maxmsgsize, most_answer_bytes);
  socket_.set(zmq::sockopt::linger, answered_ ? 200 : 0);
  if (answered_) monitor_ = std::make_unique<HandshakeMonitor>(context_, socket_);
  while (zmq_connect(socket_.handle(), ("tcp://" + number.text()).c_str()) != 0 && errno == EINTR) {
  }
  fresh_ = true;
}

bool Dialer::send(std::string_view bytes) { return socket_ && send_part(socket_, bytes); }

std::optional<std::string_view> Dialer::receive() {
  if (!socket_ || !receive_part(socket_, body_)) return std::nullopt;
  return body_.to_string_view();
}

void Dialer::read_handshakes() {
  if (!monitor_) return;
  while (const auto outcome = monitor_->next()) {
    refused_ = outcome == HandshakeMonitor::Outcome::key_not_listed ||
               (refused_ && outcome != HandshakeMonitor::Outcome::succeeded);
    broken_handshakes_ = outcome == HandshakeMonitor::Outcome::broken ? broken_handshakes_ + 1 : 0;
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
    return "Something listens there but the handshake fails: check that the key " + key_label(peer_key_) +
           " is its public key.";
  }
  return "Check that it is running, that the address is right and that the port is open.";
}

}  // namespace nashmesh
