#include "service/http_server.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <list>
#include <thread>

#include "base/error.h"

namespace nashmesh {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

/// For a refused client to stop sending and read why, and for the last replies to leave.
constexpr double lingering_seconds = 2;
/// After `accept` has failed, as it does when descriptors run out.
constexpr double accept_pause_seconds = 0.1;

std::chrono::milliseconds as_duration(double seconds) {
  return std::chrono::milliseconds(static_cast<std::int64_t>(seconds * 1000));
}

HttpHead head_of(const http::request<http::string_body>& request) {
  const std::string target(request.target());
  return {.method = std::string(request.method_string()),
          .path = target.substr(0, target.find('?')),
          .host = std::string(request[http::field::host]),
          .authorization = std::string(request[http::field::authorization]),
          .content_type = std::string(request[http::field::content_type]),
          .has_origin = request.count(http::field::origin) > 0};
}

}  // namespace

struct HttpServer::State {
  State(Handlers given, HttpLimits bounds) : handlers(std::move(given)), limits(bounds) {}

  void listen(const Address& wanted);
  void accept();
  void admit(Tcp::socket socket);
  void stop();

  Handlers handlers;
  HttpLimits limits;
  Address address;
  asio::io_context context{1};
  Tcp::acceptor acceptor{context};
  asio::steady_timer pause{context};
  std::list<std::shared_ptr<Connection>> connections;  ///< Those that are open.
  bool stopping = false;
  std::thread thread;
};

class HttpServer::Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(State& server, Tcp::socket socket)
      : server_(server), socket_(std::move(socket)), timer_(server.context) {}

  void read_head() {
    parser_.emplace();
    parser_->header_limit(static_cast<std::uint32_t>(server_.limits.head_bytes));
    parser_->body_limit(server_.limits.body_bytes);
    head_ = {};
    enter(Phase::idle, server_.limits.idle_seconds);
    http::async_read_header(socket_, buffer_, *parser_, then(&Connection::on_head));
  }

  /// Since when it has had no request in hand, if it has none.
  std::optional<std::chrono::steady_clock::time_point> idle_since() const {
    return phase_ == Phase::idle ? std::optional(entered_) : std::nullopt;
  }

  void wind_down() {
    if (phase_ == Phase::replying) return enter(Phase::replying, lingering_seconds);
    close();
  }

  void close() {
    ErrorCode ignored;
    socket_.close(ignored);
    timer_.cancel();
    server_.connections.remove(shared_from_this());
  }

 private:
  enum class Phase : std::uint8_t { idle, receiving, handling, replying };
  using Step = void (Connection::*)(const ErrorCode&);

  /// One type of handler for all operations, since each type compiles Beast's algorithms anew.
  std::function<void(const ErrorCode&, std::size_t)> then(Step step) {
    return [self = shared_from_this(), step](const ErrorCode& error, std::size_t) {
      if (self->socket_.is_open()) ((*self).*step)(error);
    };
  }

  /// The connection is closed if the phase takes longer.
  void enter(Phase phase, double seconds) {
    phase_ = phase;
    entered_ = std::chrono::steady_clock::now();
    timer_.expires_after(as_duration(server_.stopping ? std::min(seconds, lingering_seconds) : seconds));
    timer_.async_wait([self = shared_from_this()](const ErrorCode& error) {
      const bool due = self->timer_.expiry() <= std::chrono::steady_clock::now();
      if (!error && due && self->phase_ != Phase::handling) self->close();
    });
  }

  void fail(const ErrorCode& error) {
    const HttpLimits& limits = server_.limits;
    if (error == http::error::body_limit)
      return reply(http_error(413, fmt::format("a request may have at most {} bytes.", limits.body_bytes)));
    if (error == http::error::header_limit || error == http::error::buffer_overflow)
      return reply(http_error(431, fmt::format("the headers may have at most {} bytes.", limits.head_bytes)));
    const bool malformed = error.category() == make_error_code(http::error::bad_method).category();
    if (!malformed || error == http::error::end_of_stream) return close();
    reply(http_error(400, fmt::format("this is not an HTTP request ({}).", error.message())));
  }

  void on_head(const ErrorCode& error) {
    if (error) return fail(error);
    // Boost 1.74 loses this error if some of the body came with the head.
    if (parser_->content_length().value_or(0) > server_.limits.body_bytes)
      return fail(http::error::body_limit);
    head_ = head_of(parser_->get());
    head_.has_body = !parser_->is_done();
    if (auto refusal = server_.handlers.refusal(head_)) return reply(std::move(*refusal));
    enter(Phase::receiving, server_.limits.transfer_seconds);
    if (!boost::beast::iequals(parser_->get()[http::field::expect], "100-continue")) return read_body({});
    constexpr std::string_view go_on = "HTTP/1.1 100 Continue\r\n\r\n";
    asio::async_write(socket_, asio::buffer(go_on.data(), go_on.size()), then(&Connection::read_body));
  }

  void read_body(const ErrorCode& error) {
    if (error) return close();
    http::async_read(socket_, buffer_, *parser_, then(&Connection::on_body));
  }

  void on_body(const ErrorCode& error) {
    if (error) return fail(error);
    phase_ = Phase::handling;
    server_.handlers.handle(head_, std::move(parser_->get().body()),
                            [weak = weak_from_this(), &context = server_.context](HttpReply answer) {
                              asio::post(context, [weak, answer = std::move(answer)]() mutable {
                                if (const auto self = weak.lock()) self->reply(std::move(answer));
                              });
                            });
  }

  void reply(HttpReply answer) {
    server_.handlers.replied(answer.status);
    response_ = {};
    response_.result(static_cast<unsigned>(answer.status));
    response_.keep_alive(phase_ == Phase::handling && parser_->keep_alive() && !server_.stopping);
    response_.set(http::field::content_type, answer.content_type);
    response_.set(http::field::cache_control, "no-store");
    response_.set("X-Content-Type-Options", "nosniff");
    if (!answer.header.empty()) response_.set(answer.header, answer.value);
    response_.content_length(answer.body.size());
    if (head_.method != "HEAD") response_.body() = std::move(answer.body);
    enter(Phase::replying, server_.limits.transfer_seconds);
    http::async_write(socket_, response_, then(&Connection::on_replied));
  }

  void on_replied(const ErrorCode& error) {
    const bool keep_alive = std::exchange(response_, {}).keep_alive();
    if (error || server_.stopping) return close();
    if (keep_alive) return read_head();
    // To close with unread input would reset the connection, and the client could lose the reply.
    ErrorCode ignored;
    socket_.shutdown(Tcp::socket::shutdown_send, ignored);
    enter(Phase::idle, lingering_seconds);
    discard({});
  }

  void discard(const ErrorCode& error) {
    if (error) return close();
    socket_.async_read_some(asio::buffer(discarded_), then(&Connection::discard));
  }

  State& server_;
  Tcp::socket socket_;
  asio::steady_timer timer_;
  Phase phase_ = Phase::idle;
  std::chrono::steady_clock::time_point entered_;
  boost::beast::flat_buffer buffer_{std::size_t{1} << 17};
  std::optional<http::request_parser<http::string_body>> parser_;
  HttpHead head_;
  http::response<http::string_body> response_;
  std::array<char, 16384> discarded_;
};

void HttpServer::State::listen(const Address& wanted) try {
  const auto host = wanted.host.empty()   ? "0.0.0.0"
                    : wanted.is_numeric() ? wanted.host
                                          : look_up(wanted.host);
  if (!host) throw InputError({"--http " + wanted.text()}, "this name has no address. Give a number.");
  const Tcp::endpoint endpoint(asio::ip::make_address(*host), wanted.port);
  acceptor.open(endpoint.protocol());
  acceptor.set_option(Tcp::acceptor::reuse_address(true));
  acceptor.bind(endpoint);
  acceptor.listen();
  address = {*host, acceptor.local_endpoint().port()};
} catch (const boost::system::system_error& error) {
  throw InputError(
      {"--http " + wanted.text()},
      fmt::format("cannot listen here: {}. Choose another address or port.", error.code().message()));
}

void HttpServer::State::accept() {
  acceptor.async_accept([this](const ErrorCode& error, Tcp::socket socket) {
    if (stopping) return;
    if (!error) {
      admit(std::move(socket));
      return accept();
    }
    pause.expires_after(as_duration(accept_pause_seconds));
    pause.async_wait([this](const ErrorCode&) {
      if (!stopping) accept();
    });
  });
}

void HttpServer::State::admit(Tcp::socket socket) {
  ErrorCode ignored;
  if (connections.size() >= limits.connections) {
    // Connections that say nothing must not keep others out.
    const auto longest_idle = *std::ranges::min_element(connections, {}, [](const auto& connection) {
      return connection->idle_since().value_or(std::chrono::steady_clock::time_point::max());
    });
    if (!longest_idle->idle_since()) {
      handlers.replied(503);
      constexpr std::string_view full =
          "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 1\r\nContent-Length: "
          "0\r\n\r\n";
      socket.write_some(asio::buffer(full.data(), full.size()), ignored);
      return;
    }
    longest_idle->close();
  }
  socket.set_option(Tcp::no_delay(true), ignored);
  connections.emplace_back(std::make_shared<Connection>(*this, std::move(socket)))->read_head();
}

void HttpServer::State::stop() {
  stopping = true;
  ErrorCode ignored;
  acceptor.close(ignored);
  pause.cancel();
  for (const auto& connection : std::list(connections)) connection->wind_down();
}

HttpServer::HttpServer(const Address& listen, Handlers handlers, HttpLimits limits)
    : state_(std::make_unique<State>(std::move(handlers), limits)) {
  state_->listen(listen);
  state_->accept();
  state_->thread = std::thread([&context = state_->context] { context.run(); });
}

HttpServer::~HttpServer() {
  asio::post(state_->context, [&state = *state_] { state.stop(); });
  state_->thread.join();
}

const Address& HttpServer::address() const { return state_->address; }

}  // namespace nashmesh
