#include "service/line_channel.h"

#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <nlohmann/json.hpp>
#include <utility>

#include "base/clock.h"
#include "base/error.h"

namespace nashmesh {
namespace {

/// Of the answers that wait for a reader to come.
constexpr std::size_t most_unsent_bytes = std::size_t{16} << 20;

/// Makes a named pipe, unless something is there, and says whether the path is one.
bool make_pipe(const std::string& path) {
  if (path.empty() || path == "-") return false;
  if (mkfifo(path.c_str(), 0666) != 0 && errno != EEXIST) fail_write(path, errno);
  std::error_code ignored;
  // /dev/stdin and its like may lead to a pipe that has no name, and so no later clients.
  return std::filesystem::is_fifo(std::filesystem::canonical(path, ignored), ignored);
}

Descriptor open_answers(const std::string& path, bool named) {
  // With our end always open, no reader has to wait in `open`. Opening it takes a reader for the moment.
  const Descriptor reader(named ? open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1);
  Descriptor answers(path.empty() || path == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                                 : open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  if (answers.get() < 0) fail_write(path.empty() ? "standard output" : path, errno);
  return answers;
}

Descriptor watch_openings(const std::string& path) {
  Descriptor watch(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
  inotify_add_watch(watch.get(), path.c_str(), IN_OPEN);
  return watch;
}

/// Reads all that is there, and says whether there was any.
bool drain(const Descriptor& file) {
  bool any = false;
  for (std::array<char, PIPE_BUF> bytes; read(file.get(), bytes.data(), bytes.size()) > 0;) any = true;
  return any;
}

int output_events(const Descriptor& file) {
  pollfd wanted{file.get(), POLLOUT, 0};
  return poll(&wanted, 1, 0) > 0 ? wanted.revents : 0;
}

}  // namespace

LineChannel::LineChannel(std::string requests, std::string answers, Remark remark)
    : requests_path_(requests.empty() ? "-" : std::move(requests)),
      answers_path_(std::move(answers)),
      remark_(std::move(remark)),
      named_requests_(make_pipe(requests_path_)),
      named_answers_(make_pipe(answers_path_)),
      requests_(std::in_place, requests_path_, LineReader::Writers::first),
      openings_(named_requests_ ? watch_openings(requests_path_) : Descriptor()),
      answers_(open_answers(answers_path_, named_answers_)) {}

bool LineChannel::has_reader() const { return !named_answers_ || (output_events(answers_) & POLLERR) == 0; }

bool LineChannel::has_unread() const {
  int bytes = 0;
  return named_answers_ && ioctl(answers_.get(), FIONREAD, &bytes) == 0 && bytes > 0;
}

void LineChannel::drop_answers() {
  if (unsent_.empty() && !has_unread()) return;
  if (has_unread()) drain(Descriptor(open(answers_path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)));
  unsent_.clear();
  unsent_bytes_ = sent_ = 0;
  remark_("warning: a client left without reading its answer, which was dropped.");
}

void LineChannel::write_answers() {
  if (!has_reader()) {
    if (std::exchange(reader_seen_, false)) drop_answers();
    return;
  }
  reader_seen_ = true;
  while (!unsent_.empty() && !broken_ && output_events(answers_) != 0) {
    const std::string_view rest = std::string_view(unsent_.front()).substr(sent_, PIPE_BUF);
    const ssize_t count = write(answers_.get(), rest.data(), rest.size());
    if (count < 0) {
      broken_ = errno != EINTR && errno != EAGAIN && !(named_answers_ && errno == EPIPE);
      return;
    }
    sent_ += static_cast<std::size_t>(count);
    if (sent_ < unsent_.front().size()) continue;
    unsent_bytes_ -= std::exchange(sent_, 0);
    unsent_.pop_front();
  }
}

std::optional<std::string> LineChannel::read_request() {
  for (bool reopened = false;; reopened = true) {
    const bool read_afresh = named_requests_ && !requests_->has_pending();
    auto line = requests_->next();
    if (line && read_afresh && drain(openings_)) new_client_ = true;
    const bool left = named_requests_ && requests_->ended();
    // Only a line that lacks its end comes with the end of the input.
    if (line && left && !nlohmann::json::accept(*line)) {
      remark_("warning: a client left in the middle of a request, which was dropped.");
      line.reset();
    }
    if (line && std::exchange(new_client_, false) && named_answers_ && !reader_seen_) drop_answers();
    if (!left) return line;
    // The new end is open before the old one closes, so that no writer finds the pipe without a reader.
    requests_ = LineReader(requests_path_, LineReader::Writers::first);
    new_client_ = true;
    if (line || reopened) return line;
  }
}

std::optional<std::string> LineChannel::next() {
  // A reader that has just come may be a new client, which its request tells. So that is looked for first.
  if (reader_seen_ || !named_answers_) write_answers();
  if (broken_ || (reader_seen_ && !unsent_.empty())) return std::nullopt;
  auto line = read_request();
  write_answers();
  return line;
}

void LineChannel::send(std::string line) {
  line += '\n';
  unsent_bytes_ += line.size();
  unsent_.push_back(std::move(line));
  last_answer_ = monotonic_seconds();
  if (reader_seen_) write_answers();
  if (!reader_seen_ && unsent_bytes_ > most_unsent_bytes && unsent_.size() > 1) drop_answers();
}

bool LineChannel::ended() const {
  return broken_ || (requests_->ended() && (unsent_.empty() || !has_reader()));
}

std::vector<pollfd> LineChannel::awaited() const {
  if (broken_) return {};
  if (reader_seen_ && !unsent_.empty()) return {{answers_.get(), POLLOUT, 0}};
  if (requests_->ended()) return {};
  return {{requests_->descriptor(), POLLIN, 0}};
}

double LineChannel::patience(double most) const {
  if (!named_answers_ || (unsent_.empty() && !has_unread())) return most;
  // Nothing signals that a reader has come or gone, which is likeliest right after an answer.
  return std::clamp((monotonic_seconds() - last_answer_) / 10, std::min(2e-4, most), most);
}

}  // namespace nashmesh
