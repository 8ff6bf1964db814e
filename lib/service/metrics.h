#pragma once

#include <memory>
#include <string>

#include "session/request_handler.h"

namespace nashmesh {

/// What a standing game tells Prometheus. Any thread may call these.
class ServiceMetrics {
 public:
  ServiceMetrics();
  ~ServiceMetrics();

  /// `seconds` is the time from the request to its response, with the waits for the queue and the disk.
  void observe(const Response& response, double seconds, bool stored);
  void count_http_reply(int status);
  void set_queue_length(std::size_t length);

  /// In the text format, version 0.0.4.
  std::string text() const;

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace nashmesh
