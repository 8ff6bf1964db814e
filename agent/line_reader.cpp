#include "agent/line_reader.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <utility>

#include "base/error.h"

namespace nashmesh {
namespace {

constexpr std::size_t longest_line_mib = 16;

}  // namespace

LineReader::LineReader(const std::filesystem::path& file, Writers writers) {
  std::error_code ignored;
  // A named pipe that is also open for writing does not end when one writer closes it.
  const int pipe_mode = writers == Writers::all ? O_RDWR : O_RDONLY | O_NONBLOCK;
  const int mode = std::filesystem::is_fifo(file, ignored) ? pipe_mode : O_RDONLY;
  file_ = Descriptor(file == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                 : open(file.c_str(), mode | O_CLOEXEC));
  if (file_.get() < 0)
    throw InputError({file.string()}, fmt::format("this cannot be read: {}.", std::strerror(errno)));
  if (file != "-" && std::filesystem::is_directory(file, ignored))
    throw InputError({file.string()}, "this is a folder. Give a file or a named pipe.");
}

bool LineReader::is_file() const {
  struct stat status {};
  return fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode);
}

bool LineReader::read_more() {
  pollfd wanted{file_.get(), POLLIN, 0};
  if (ended_ || poll(&wanted, 1, 0) <= 0) return false;
  std::array<char, 16384> buffer;
  const ssize_t count = read(file_.get(), buffer.data(), buffer.size());
  if (count < 0 && (errno == EINTR || errno == EAGAIN)) return false;
  ended_ = count <= 0;
  pending_.append(ended_ ? "\n" : std::string_view(buffer.data(), static_cast<std::size_t>(count)));
  return true;
}

std::optional<std::string> LineReader::next() {
  for (;;) {
    const std::size_t end = pending_.find('\n', searched_);
    if (end == std::string::npos) {
      if (pending_.size() > longest_line_mib << 20) {
        too_long_ = true;
        pending_.clear();
      }
      searched_ = pending_.size();
      if (!read_more()) return std::nullopt;
      continue;
    }
    std::string line = pending_.substr(0, end);
    pending_.erase(0, end + 1);
    searched_ = 0;
    if (std::exchange(too_long_, false))
      throw InputError(fmt::format("the line is longer than {} MiB.", longest_line_mib));
    if (line.find_first_not_of(" \t\r") != std::string::npos) return line;
  }
}

}  // namespace nashmesh
