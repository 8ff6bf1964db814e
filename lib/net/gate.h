#pragma once

#include <mutex>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>
#include <zmq.hpp>

namespace nashmesh {

/// Admits only listed keys to the listeners of one context (a ZAP handler).
/// Without it CURVE lets in anyone who knows the listener's public key.
class Gate {
 public:
  /// A peer is known from then on by its key's position in `public_keys`.
  Gate(zmq::context_t& context, const std::vector<std::string>& public_keys);
  ~Gate();
  Gate(const Gate&) = delete;
  Gate& operator=(const Gate&) = delete;

  /// A sentence for each peer turned away since the last call.
  std::vector<std::string> take_refusals();

 private:
  void serve();
  /// The peer's position as text, or "" if it is refused.
  std::string decide(const std::string& public_key, const std::string& address);

  zmq::context_t& context_;
  zmq::socket_t requests_;
  std::unordered_map<std::string, std::size_t> allowed_;
  std::mutex mutex_;
  std::vector<std::string> refusals_;
  std::thread thread_;
};

}  // namespace nashmesh
