#include "output/logging/merge.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <deque>
#include <fstream>
#include <map>
#include <queue>
#include <set>

#include "base/error.h"
#include "base/text.h"
#include "output/logging/line.h"
#include "output/logging/safe_text.h"

namespace nashmesh {
namespace {

/// Reads a log a few lines at a time and closes it in between: a run may have more logs than we have
/// descriptors.
class LogCursor {
 public:
  /// While a log is `growing`, a line without its end is not yet whole.
  explicit LogCursor(std::filesystem::path path, std::streamoff offset = 0, bool growing = false)
      : path_(std::move(path)), offset_(offset), growing_(growing) {
    refill();
  }

  std::streamoff offset() const { return offset_; }
  bool done() const { return lines_.empty(); }
  const LogLine& line() const { return lines_.front(); }
  void advance() {
    lines_.pop_front();
    if (lines_.empty()) refill();
  }

 private:
  void refill() {
    constexpr std::size_t batch = 64;
    std::ifstream file(path_, std::ios::binary);
    if (!file && errno != ENOENT) {
      throw InputError({path_.string()},
                       fmt::format("cannot read this log: {}. Check its permissions.", std::strerror(errno)));
    }
    file.seekg(offset_);
    for (std::string text; lines_.size() < batch && std::getline(file, text) && !(growing_ && file.eof());) {
      offset_ += static_cast<std::streamoff>(text.size()) + 1;
      if (auto line = parse_line(text)) lines_.push_back(std::move(*line));
    }
  }

  std::filesystem::path path_;
  std::streamoff offset_;
  bool growing_;
  std::deque<LogLine> lines_;
};

std::vector<std::filesystem::path> find_log_files(const std::filesystem::path& folder, bool required = true) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::path root = fs::is_directory(folder / "logs", error) ? folder / "logs" : folder;
  std::vector<fs::path> files;
  for (fs::recursive_directory_iterator entry(root, error), end; !error && entry != end;
       entry.increment(error)) {
    const auto extension = entry->path().extension();
    std::error_code vanished;
    if ((extension == ".log" || extension == ".jsonl") && entry->is_regular_file(vanished)) {
      files.push_back(entry->path());
    }
  }
  if (required && (error || files.empty())) {
    throw InputError({root.string()}, fmt::format("{}. Give the folder of a run, which holds logs/.",
                                                  error ? "cannot list the logs: " + error.message()
                                                        : "there are no logs here"));
  }
  std::sort(files.begin(), files.end());
  return files;
}

void require_known_players(const std::filesystem::path& folder,
                           const std::vector<std::filesystem::path>& files,
                           const std::vector<std::string>& wanted) {
  std::set<std::string> missing(wanted.begin(), wanted.end()), known;
  for (const auto& file : files) {
    for (LogCursor cursor(file); !missing.empty() && !cursor.done(); cursor.advance()) {
      const LogLine& line = cursor.line();
      missing.erase(line.player);
      missing.erase(line.process);
      known.insert(one_line(line.player.empty() ? line.process : line.player));
    }
  }
  if (missing.empty()) return;
  const std::vector<std::string> names(known.begin(), known.end());
  const std::string& name = *missing.begin();
  throw InputError({folder.string()},
                   fmt::format("no log line is about a player '{}'.{} The logs name {}.", one_line(name),
                               suggestion(name, names), names.empty() ? "no one" : listed(names)));
}

bool passes_filter(const LogLine& line, const MergeOptions& options) {
  const auto names_line = [&](const std::string& name) {
    return name == line.player || name == line.process;
  };
  return line.level >= options.level &&
         (options.players.empty() || std::any_of(options.players.begin(), options.players.end(), names_line));
}

std::size_t print_in_order(std::deque<LogCursor>& cursors, const MergeOptions& options, std::FILE* out) {
  const auto later = [&](std::size_t a, std::size_t b) {
    return std::tie(cursors[a].line().time, a) > std::tie(cursors[b].line().time, b);
  };
  std::priority_queue<std::size_t, std::vector<std::size_t>, decltype(later)> earliest(later);
  for (std::size_t i = 0; i < cursors.size(); ++i) {
    if (!cursors[i].done()) earliest.push(i);
  }
  std::size_t printed = 0;
  while (!earliest.empty() && std::ferror(out) == 0) {
    const std::size_t next = earliest.top();
    earliest.pop();
    if (passes_filter(cursors[next].line(), options)) {
      std::fputs((format_line(cursors[next].line(), options.json) + '\n').c_str(), out);
      ++printed;
    }
    cursors[next].advance();
    if (!cursors[next].done()) earliest.push(next);
  }
  // A reader that has seen enough, such as `head`, is no error.
  if ((std::fflush(out) != 0 || std::ferror(out) != 0) && errno != EPIPE) {
    throw SystemError(fmt::format("cannot write the merged log: {}.", std::strerror(errno)));
  }
  return printed;
}

}  // namespace

std::size_t merge_logs(const std::filesystem::path& folder, const MergeOptions& options, std::FILE* out) {
  const auto files = find_log_files(folder);
  if (!options.players.empty()) require_known_players(folder, files, options.players);
  std::deque<LogCursor> cursors(files.begin(), files.end());
  return print_in_order(cursors, options, out);
}

void follow_logs(const std::filesystem::path& folder, const MergeOptions& options, std::FILE* out,
                 const std::function<bool()>& go_on) {
  if (std::error_code error; !std::filesystem::is_directory(folder, error)) find_log_files(folder);
  try {
    require_known_players(folder, find_log_files(folder, false), options.players);
  } catch (const InputError& error) {
    // The player may have yet to start.
    fmt::print(stderr, "nashmesh: {} Waiting for one.\n", error.what());
  }
  // By inode, since rotation renames a file.
  std::map<ino_t, std::streamoff> printed;
  do {
    std::deque<LogCursor> cursors;
    std::vector<ino_t> inodes;
    std::map<ino_t, std::streamoff> present;
    for (const auto& file : find_log_files(folder, false)) {
      struct stat facts {};
      if (stat(file.c_str(), &facts) != 0) continue;
      const std::streamoff offset = printed[facts.st_ino] <= facts.st_size ? printed[facts.st_ino] : 0;
      if (!present.emplace(facts.st_ino, offset).second || offset == facts.st_size) continue;
      cursors.emplace_back(file, offset, true);
      inodes.push_back(facts.st_ino);
    }
    print_in_order(cursors, options, out);
    for (std::size_t k = 0; k < inodes.size(); ++k) present[inodes[k]] = cursors[k].offset();
    printed = std::move(present);
  } while (std::ferror(out) == 0 && go_on());
  require_known_players(folder, find_log_files(folder, false), options.players);
}

}  // namespace nashmesh
