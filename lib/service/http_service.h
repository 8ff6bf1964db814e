#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "base/files.h"
#include "service/http_server.h"
#include "service/metrics.h"

namespace nashmesh {

/// A standing game's paths. It queues the requests to solve for the game's thread, and answers all else
/// meanwhile.
class HttpService {
 public:
  static constexpr std::size_t most_queued = 32;

  struct Job {
    std::string body;
    double asked = 0;  ///< On the monotonic clock.
    HttpServer::Respond respond;
  };

  /// Listens at once. `token_file` is as for HttpAccess. The metrics outlive this. Throws InputError.
  HttpService(const Address& listen, const std::filesystem::path& token_file, ServiceMetrics& metrics);
  ~HttpService();

  const Address& address() const { return server_.address(); }

  /// Says that requests are taken, by the game in this run folder.
  void open(const std::filesystem::path& folder);
  /// Turns away the requests that wait, and all later ones.
  void close();

  std::optional<Job> take();
  /// Readable while there may be a job.
  int descriptor() const { return wake_.get(); }
  /// Takes note of the response to a request that came by any way, and returns it as a reply.
  HttpReply publish(const Response& response);

 private:
  enum class Phase : std::uint8_t { starting, open, closed };

  std::optional<HttpReply> refusal(const HttpHead& head) const;
  void handle(const HttpHead& head, std::string body, HttpServer::Respond respond);
  void write_reports();

  HttpAccess access_;
  ServiceMetrics& metrics_;
  Descriptor wake_;

  std::mutex mutex_;  ///< For the next five.
  Phase phase_ = Phase::starting;
  std::filesystem::path folder_;
  std::deque<Job> jobs_;
  std::vector<HttpServer::Respond> report_readers_;
  std::string last_answer_;

  std::condition_variable report_wanted_;
  HttpServer server_;
  std::thread reporter_;  ///< A report is slow to make, and must hold up no answer.
};

}  // namespace nashmesh
