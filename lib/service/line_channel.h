#pragma once

#include <poll.h>

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "agent/line_reader.h"

namespace nashmesh {

/// Requests and answers as lines, on the standard streams or on named pipes. Nothing here waits.
///
/// The clients of named pipes come and go. What one leaves behind, be it half a request or an unread answer,
/// is dropped, so that the next is not one answer behind.
class LineChannel {
 public:
  using Remark = std::function<void(const std::string&)>;

  /// An empty path is the standard stream. A missing file is made as a named pipe. Throws InputError or
  /// SystemError.
  LineChannel(std::string requests, std::string answers, Remark remark);

  /// The next request, unless a reader has yet to take earlier answers. Throws as LineReader does.
  std::optional<std::string> next();
  void send(std::string line);

  /// No request will come, and no answer waits for a reader that is there.
  bool ended() const;
  /// Whether a reader that is there, or was, has not had all of its answers.
  bool undelivered() const { return broken_ || (!unsent_.empty() && has_reader()); }

  /// When to call `next` again: after these events, or these many seconds at the latest.
  std::vector<pollfd> awaited() const;
  double patience(double most) const;

 private:
  std::optional<std::string> read_request();
  bool has_reader() const;
  bool has_unread() const;
  void write_answers();
  void drop_answers();

  std::string requests_path_, answers_path_;
  Remark remark_;
  bool named_requests_ = false, named_answers_ = false;
  std::optional<LineReader> requests_;
  Descriptor openings_;  ///< Tells when the pipe of the requests is opened.
  Descriptor answers_;
  std::deque<std::string> unsent_;
  std::size_t unsent_bytes_ = 0;
  std::size_t sent_ = 0;      ///< Of the first line.
  double last_answer_ = 0;    ///< On the monotonic clock.
  bool new_client_ = false;   ///< Since the last request.
  bool reader_seen_ = false;  ///< Since the last request.
  bool broken_ = false;
};

}  // namespace nashmesh
