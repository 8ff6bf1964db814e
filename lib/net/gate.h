#pragma once

#include <mutex>
#include <optional>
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
  explicit Gate(zmq::context_t& context);
  ~Gate();
  Gate(const Gate&) = delete;
  Gate& operator=(const Gate&) = delete;

  /// From now on these keys get in, and no others. An empty one stands for nobody.
  void admit(const std::vector<std::string>& public_keys);
  /// Where in that list the key of a connection is, from the number that it was given as it got in. Unset if
  /// the key has been withdrawn since.
  std::optional<std::size_t> position(std::size_t number) const { return positions_.at(number); }
  /// A sentence for each peer turned away since the last call.
  std::vector<std::string> take_refusals();

 private:
  void serve();
  /// The key's number as text, or "" if it is refused.
  std::string decide(const std::string& public_key, const std::string& address);

  zmq::context_t& context_;
  zmq::socket_t requests_;
  std::unordered_map<std::string, std::size_t> numbers_;  ///< Of all keys that were ever admitted,
  std::vector<std::optional<std::size_t>> positions_;     ///< and by those.
  std::mutex mutex_;
  std::vector<std::string> refusals_;
  std::thread thread_;
};

}  // namespace nashmesh
