#include "service/http_service.h"

#include <fmt/format.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/clock.h"
#include "output/report/report.h"

namespace nashmesh {
namespace {

constexpr std::array<std::string_view, 4> pages = {"/answer", "/report", "/healthz", "/metrics"};

HttpReply not_open() {
  return http_error(503, "the game is starting or closing, and did nothing. Try again.", "Retry-After", "1");
}

}  // namespace

HttpService::HttpService(const Address& listen, const std::filesystem::path& token_file,
                         ServiceMetrics& metrics)
    : access_(listen, token_file),
      metrics_(metrics),
      wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      server_(listen, {.refusal = [this](const HttpHead& head) { return refusal(head); },
                       .handle = std::bind_front(&HttpService::handle, this),
                       .replied = [this](int status) { metrics_.count_http_reply(status); }}),
      reporter_(&HttpService::write_reports, this) {}

HttpService::~HttpService() {
  close();
  reporter_.join();
}

void HttpService::open(const std::filesystem::path& folder) {
  const std::lock_guard lock(mutex_);
  phase_ = Phase::open;
  folder_ = folder;
}

void HttpService::close() {
  const std::lock_guard lock(mutex_);
  phase_ = Phase::closed;
  for (const Job& job : std::exchange(jobs_, {})) job.respond(not_open());
  for (const auto& respond : std::exchange(report_readers_, {})) respond(not_open());
  report_wanted_.notify_one();
}

std::optional<HttpReply> HttpService::refusal(const HttpHead& head) const {
  if (auto refused = access_.refusal(head)) return refused;
  if (head.path == "/solve") {
    if (head.method != "POST") return http_error(405, "this path takes POST.", "Allow", "POST");
  } else if (std::ranges::find(pages, head.path) == pages.end()) {
    return http_error(404, fmt::format("there is no such path. Try /solve, {}.", fmt::join(pages, ", ")));
  } else if (head.method != "GET" && head.method != "HEAD") {
    return http_error(405, "this path takes GET.", "Allow", "GET, HEAD");
  } else if (head.has_body) {
    return http_error(400, "this path takes no body. Post requests to /solve.");
  }
  return std::nullopt;
}

void HttpService::handle(const HttpHead& head, std::string body, HttpServer::Respond respond) {
  if (head.path == "/metrics")
    return respond({200, metrics_.text(), "text/plain; version=0.0.4; charset=utf-8"});
  const std::lock_guard lock(mutex_);
  if (phase_ != Phase::open) return respond(not_open());
  if (head.path == "/healthz") return respond({200, "ok\n", "text/plain"});
  if (head.path == "/answer")
    return respond(last_answer_.empty() ? http_error(404, "nothing has been solved yet.")
                                        : HttpReply{200, last_answer_});
  if (head.path == "/report") {
    report_readers_.push_back(std::move(respond));
    return report_wanted_.notify_one();
  }
  if (jobs_.size() >= most_queued) {
    return respond(http_error(429,
                              fmt::format("{} requests are waiting, so this one was not taken.", most_queued),
                              "Retry-After", "1"));
  }
  jobs_.push_back({std::move(body), monotonic_seconds(), std::move(respond)});
  metrics_.set_queue_length(jobs_.size());
  eventfd_write(wake_.get(), 1);
}

std::optional<HttpService::Job> HttpService::take() {
  const std::lock_guard lock(mutex_);
  if (jobs_.empty()) {
    eventfd_t count = 0;
    eventfd_read(wake_.get(), &count);
    return std::nullopt;
  }
  Job job = std::move(jobs_.front());
  jobs_.pop_front();
  metrics_.set_queue_length(jobs_.size());
  return job;
}

HttpReply HttpService::publish(const Response& response) {
  // By Response::Kind.
  constexpr std::array statuses = {200, 400, 422, 409};
  HttpReply reply{statuses.at(static_cast<std::size_t>(response.kind)), response.line + '\n'};
  const std::lock_guard lock(mutex_);
  if (response.record != nullptr) last_answer_ = reply.body;
  return reply;
}

void HttpService::write_reports() {
  for (;;) {
    std::unique_lock lock(mutex_);
    report_wanted_.wait(lock, [&] { return phase_ == Phase::closed || !report_readers_.empty(); });
    if (phase_ == Phase::closed) return;
    const auto readers = std::exchange(report_readers_, {});
    const auto folder = folder_;
    lock.unlock();
    HttpReply reply;
    try {
      reply = {200, report_page(folder), "text/html; charset=utf-8"};
    } catch (const std::exception& error) {
      reply = http_error(500, error.what());
    }
    for (const auto& respond : readers) respond(reply);
  }
}

}  // namespace nashmesh
