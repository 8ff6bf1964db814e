#include "net/gate.h"

#include <fmt/format.h>

#include <utility>

#include "net/keys.h"
#include "net/sockets.h"

namespace nashmesh {
namespace {

constexpr const char* zap_endpoint = "inproc://zeromq.zap.01";
constexpr std::size_t most_refusals_held = 16;

/// The parts of a ZAP request (ZeroMQ RFC 27), and the ROUTER's envelope before them.
enum ZapPart {
  route,
  delimiter,
  version,
  request_id,
  domain,
  peer_address,
  identity,
  mechanism,
  peer_key,
  parts
};

}  // namespace

Gate::Gate(zmq::context_t& context) : context_(context), requests_(context, zmq::socket_type::router) {
  requests_.set(zmq::sockopt::linger, 0);
  requests_.bind(zap_endpoint);
  thread_ = std::thread([this] { serve(); });
}

Gate::~Gate() {
  // Shutting the context down would stop the thread too, but would drop other sockets' last messages.
  zmq::socket_t knock(context_, zmq::socket_type::dealer);
  knock.connect(zap_endpoint);
  send_part(knock, "stop");
  thread_.join();
  // Closing alone frees the name too late for the next gate.
  zmq_unbind(requests_.handle(), zap_endpoint);
}

void Gate::admit(const std::vector<std::string>& public_keys) {
  const std::lock_guard lock(mutex_);
  positions_.assign(positions_.size(), std::nullopt);
  for (std::size_t position = 0; position < public_keys.size(); ++position) {
    if (public_keys[position].empty()) continue;
    const auto [entry, added] = numbers_.try_emplace(public_keys[position], positions_.size());
    if (added) positions_.emplace_back();
    if (!positions_[entry->second]) positions_[entry->second] = position;
  }
}

std::vector<std::string> Gate::take_refusals() {
  const std::lock_guard lock(mutex_);
  return std::exchange(refusals_, {});
}

std::string Gate::decide(const std::string& public_key, const std::string& address) {
  const std::lock_guard lock(mutex_);
  if (const auto found = numbers_.find(public_key); found != numbers_.end() && positions_[found->second])
    return std::to_string(found->second);
  if (refusals_.size() < most_refusals_held) {
    refusals_.push_back(fmt::format("refused a connection from {}: its key {} is not listed", address,
                                    key_label(public_key)));
  }
  return "";
}

void Gate::serve() {
  for (;;) {
    std::vector<std::string> request;
    zmq::message_t part;
    do {
      while (!receive_part(requests_, part, zmq::recv_flags::none)) {
      }
      request.push_back(part.to_string());
    } while (part.more());
    if (request[delimiter] == "stop") return;
    request.resize(parts);
    const std::string user = decide(request[peer_key], request[peer_address]);
    const std::string status = user.empty() ? "400" : "200";
    for (const auto& text : {request[route], std::string(), request[version], request[request_id], status,
                             std::string(), user}) {
      send_part(requests_, text, true);
    }
    send_part(requests_, "");
  }
}

}  // namespace nashmesh
