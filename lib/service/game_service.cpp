#include "service/game_service.h"

#include <sys/epoll.h>
#include <unistd.h>

#include <algorithm>

#include "base/clock.h"
#include "base/interrupts.h"
#include "check/check.h"

namespace nashmesh {
namespace {

constexpr double idle_tick = 0.1;

}  // namespace

GameService::GameService(const ServiceOptions& options, const LineChannel::Remark& remark) : remark_(remark) {
  if (!options.http.empty()) {
    Address listen = address_setting(options.http, "--http");
    if (listen.port == 0 && !options.http.ends_with(":0"))
      throw InputError({"--http"}, "the port is missing. Write HOST:PORT, such as 127.0.0.1:8080.");
    // Only an address that says so is open to other machines.
    if (listen.host.empty()) listen.host = "127.0.0.1";
    http_.emplace(listen, options.token_file, metrics_);
  } else if (!options.token_file.empty()) {
    throw InputError("--token-file is for the HTTP service. Add --http HOST:PORT.");
  }
  // A job in the background is stopped if it reads its terminal.
  if (!http_ || !options.requests.empty() || isatty(STDIN_FILENO) == 0)
    lines_.emplace(options.requests, options.answers, remark);
}

Response GameService::answer(RequestHandler& handler, std::string_view request, double asked) {
  const bool stored_before = handler.storage_fault().empty();
  Response response = handler.handle(request, asked, Cancellation({}, true));
  const bool stored = handler.storage_fault().empty();
  metrics_.observe(response, monotonic_seconds() - asked, stored);
  if (stored_before && !stored)
    remark_("warning: the game goes on, but --resume would lose its new values: " + handler.storage_fault());
  if (response.record == nullptr) return response;
  auto remarks = remarks_on(response.record->findings);
  for (const auto& remark : remarks) {
    if (remark.starts_with("warning") && std::ranges::find(warned_, remark) == warned_.end()) remark_(remark);
  }
  warned_ = std::move(remarks);
  return response;
}

bool GameService::answer_line_request(RequestHandler& handler) {
  if (!lines_) return false;
  std::optional<std::string> line;
  try {
    line = lines_->next();
  } catch (const InputError& error) {
    lines_->send(error_line(error.what()));
    return true;
  }
  if (!line) return false;
  Response response = answer(handler, *line, monotonic_seconds());
  if (http_) http_->publish(response);
  lines_->send(std::move(response.line));
  return true;
}

bool GameService::answer_http_request(RequestHandler& handler) {
  if (!http_) return false;
  const auto job = http_->take();
  if (job) job->respond(http_->publish(answer(handler, job->body, job->asked)));
  return job.has_value();
}

void GameService::await_request(StandingSession& session) const {
  std::vector<pollfd> awaited = lines_ ? lines_->awaited() : std::vector<pollfd>();
  if (http_) awaited.push_back({http_->descriptor(), POLLIN, 0});
  // The session watches one descriptor besides its own, so this one stands for all.
  const Descriptor any(epoll_create1(EPOLL_CLOEXEC));
  for (const pollfd& wanted : awaited) {
    epoll_event event{.events = wanted.events == POLLIN ? EPOLLIN : EPOLLOUT};
    epoll_ctl(any.get(), EPOLL_CTL_ADD, wanted.fd, &event);
  }
  session.idle(lines_ ? lines_->patience(idle_tick) : idle_tick, any.get());
}

std::string GameService::serve(StandingSession& session, std::vector<std::string> flags,
                               std::vector<std::string> warned) {
  warned_ = std::move(warned);
  RequestHandler handler(session, {std::move(flags)});
  if (http_) {
    http_->open(session.folder());
    remark_("serving http://" + http_->address().text());
  }
  remark_("ready for requests; the run folder is " + session.folder().string());
  while (!Interrupts::stop_pending() && (http_ || !lines_ || !lines_->ended())) {
    // Each way has its turn, so that neither starves the other, nor both the agents.
    const bool by_line = answer_line_request(handler);
    if (by_line) session.idle(0);
    if (!Interrupts::stop_pending() && answer_http_request(handler)) {
      session.idle(0);
    } else if (!by_line && (http_ || !lines_ || !lines_->ended())) {
      await_request(session);
    }
  }
  if (http_) http_->close();
  if (lines_ && lines_->undelivered()) return "an answer could not be written, so the game was closed.";
  return handler.storage_fault();
}

}  // namespace nashmesh
