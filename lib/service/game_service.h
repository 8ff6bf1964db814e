#pragma once

#include <optional>
#include <string>
#include <vector>

#include "service/http_service.h"
#include "service/line_channel.h"

namespace nashmesh {

struct ServiceOptions {
  std::string requests, answers;  ///< Named pipes, or empty for the standard streams.
  std::string http;               ///< HOST:PORT, or empty.
  std::string token_file;

  bool operator==(const ServiceOptions&) const = default;
};

/// The ways by which requests reach a standing game.
class GameService {
 public:
  /// Opens them all, so that a fault shows before any agent starts. Throws InputError or SystemError.
  GameService(const ServiceOptions& options, const LineChannel::Remark& remark);

  bool has_http() const { return http_.has_value(); }

  /// Answers each request until they end or a signal comes. `flags` are as for RequestHandler, and `warned`
  /// are the remarks that the user has had. Returns what went wrong, or nothing.
  std::string serve(StandingSession& session, std::vector<std::string> flags,
                    std::vector<std::string> warned);

 private:
  bool answer_line_request(RequestHandler& handler);
  bool answer_http_request(RequestHandler& handler);
  Response answer(RequestHandler& handler, std::string_view request, double asked);
  void await_request(StandingSession& session) const;

  LineChannel::Remark remark_;
  ServiceMetrics metrics_;
  std::optional<HttpService> http_;
  std::optional<LineChannel> lines_;
  std::vector<std::string> warned_;
};

}  // namespace nashmesh
