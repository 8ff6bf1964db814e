#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "service/http_access.h"

namespace nashmesh {

struct HttpLimits {
  std::size_t connections = 64;
  std::size_t head_bytes = 8192;
  std::size_t body_bytes = std::size_t{16} << 20;
  double idle_seconds = 60;      ///< For the head of the next request.
  double transfer_seconds = 30;  ///< For a body, either way.
};

/// An HTTP/1.1 server on a thread of its own, which calls the handlers.
class HttpServer {
 public:
  /// Call it once, from any thread, while the server exists.
  using Respond = std::function<void(HttpReply)>;

  struct Handlers {
    /// Sees each request before its body is read.
    std::function<std::optional<HttpReply>(const HttpHead&)> refusal;
    std::function<void(const HttpHead&, std::string body, Respond)> handle;
    std::function<void(int status)> replied;
  };

  /// Listens at once. Throws InputError.
  HttpServer(const Address& listen, Handlers handlers, HttpLimits limits = {});
  /// Gives the replies that are under way a moment to leave.
  ~HttpServer();

  /// With the port that the system chose, if 0 was asked for.
  const Address& address() const;

 private:
  class Connection;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace nashmesh
