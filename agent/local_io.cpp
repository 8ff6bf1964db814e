#include "agent/local_io.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "output/record/json_writer.h"
#include "proto/fingerprint.h"

namespace nashmesh {
namespace {

std::string line_of(const LocalAnswer& answer, bool with_private) {
  JsonWriter json(JsonWriter::Layout::one_line);
  const auto add_values = [&](const char* key, const std::vector<std::pair<std::string, double>>& values) {
    json.key(key).object();
    for (const auto& [name, value] : values) json.key(name).number(value);
    json.close();
  };
  json.object()
      .key("format")
      .count(1)
      .key("player")
      .text(answer.player)
      .key("run")
      .text(identifier_text(answer.run));
  if (answer.request > 0) json.key("solve").count(answer.request);
  if (answer.update > 0) json.key("update").count(answer.update);
  json.key("status").text(name_of(answer.ending.status)).key("reason").text(answer.ending.reason);
  json.key("cause").text_or_null(answer.ending.cause == Cause::none ? "" : name_of(answer.ending.cause));
  json.key("rounds").count(answer.rounds);
  if (answer.point) json.key("point").text(name_of(*answer.point)).key("age").number(answer.age);
  add_values("x", answer.values);
  if (with_private && !answer.private_values.empty()) add_values("private", answer.private_values);
  return json.close().json() + "\n";
}

/// A reader that lags must not hold up the agent, and needs the newest line most. So a full pipe is emptied.
void append_line(const Descriptor& file, const std::filesystem::path& path, const std::string& line) {
  const int capacity = fcntl(file.get(), F_GETPIPE_SZ), wanted = static_cast<int>(4 * line.size());
  if (capacity > 0 && capacity < wanted) fcntl(file.get(), F_SETPIPE_SZ, wanted);
  int waiting = 0;
  if (capacity > 0 && ioctl(file.get(), FIONREAD, &waiting) == 0 && waiting > capacity / 2) {
    std::string stale(static_cast<std::size_t>(waiting), '\0');
    if (read(file.get(), stale.data(), stale.size()) < 0 && errno != EAGAIN) fail_write(path, errno);
  }
  file.write(line, path);
}

}  // namespace

const char* name_of(PointKind kind) {
  return kind == PointKind::solved ? "solved" : kind == PointKind::partial ? "partial" : "fallback";
}

LocalIo::LocalIo(const AgentHooks& hooks, Files files) : hooks_(hooks), files_(std::move(files)) {
  if (!files_.measurements.empty()) lines_.emplace(files_.measurements);
  if (files_.set_points.empty()) return;
  // Open for reading too, a named pipe keeps a line until its reader comes. The lines may be private.
  set_points_ =
      Descriptor(open(files_.set_points.c_str(), O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0600));
  if (set_points_.get() < 0) {
    throw InputError({files_.set_points.string()},
                     fmt::format("cannot write this file: {}. Check the path.", std::strerror(errno)));
  }
}

bool LocalIo::measured(std::uint64_t request) {
  if (request == measured_) return true;
  const std::string json = hooks_.measure ? hooks_.measure(request) : "";
  fault_.clear();
  try {
    if (!json.empty()) take(parse_changes(json));
    if (!hooks_.measure && lines_ && !read_up_to(*lines_, request)) return false;
  } catch (const InputError& error) {
    fault_ = error.what();
  }
  measured_ = request;
  return true;
}

bool LocalIo::take_news(std::uint64_t request) {
  const std::string json = hooks_.measure ? hooks_.measure(request) : "";
  bool any = false;
  try {
    const Changes changes = json.empty() ? Changes() : parse_changes(json);
    take(changes);
    any = !changes.empty();
    while (const auto line = lines_ && !(any && lines_->is_file()) ? lines_->next() : std::nullopt) {
      take(parse_measurement(*line).changes);
      any = informed_ = true;
    }
  } catch (const InputError& error) {
    fault_ = error.what();
    return true;
  }
  return any;
}

/// A player that rests gathers values over many requests.
void LocalIo::take(const Changes& changes) {
  for (const auto& change : changes) {
    std::erase_if(fresh_, [&](const auto& earlier) { return earlier.first == change.first; });
    fresh_.push_back(change);
  }
}

/// Lines for earlier requests still count, since their values last.
bool LocalIo::read_up_to(LineReader& lines, std::uint64_t request) {
  for (;;) {
    if (!ahead_) {
      const auto line = lines.next();
      if (!line && lines.ended())
        throw InputError("the measurements have ended. Give one line for each solve.");
      if (!line) return false;
      // A file is read from its start again after a restart, and a pipe goes on where it was.
      const std::uint64_t implied = lines.is_file() ? ++lines_read_ : request;
      try {
        ahead_ = parse_measurement(*line);
      } catch (const InputError&) {
        if (implied < request) continue;
        throw;
      }
      if (ahead_->solve == 0) ahead_->solve = implied;
    }
    const std::uint64_t solve = ahead_->solve;
    if (solve > request) return true;
    take(ahead_->changes);
    ahead_.reset();
    if (solve == request) return true;
  }
}

std::shared_ptr<Problem> LocalIo::problem(std::shared_ptr<const Plan> plan, Role role,
                                          const Surroundings* surroundings) {
  const Changes changes = std::exchange(fresh_, {});
  if (!fault_.empty()) throw InputError(std::exchange(fault_, {}));
  if (!changes.empty() && (files_.cost.empty() || hooks_.make_cost))
    throw InputError("measurements set parameters of a private file, and this player has none.");
  PrivateSource source{files_.cost, changed(overrides_, changes), hooks_.make_cost, accepted_, surroundings};
  source.algorithm = hooks_.algorithm;
  auto problem = std::make_shared<Problem>(std::move(plan), std::move(role), source);
  overrides_ = std::move(source.overrides);
  accepted_ = true;
  if (std::exchange(warnings_, problem->warnings()) != problem->warnings()) {
    for (const auto& warning : warnings_)
      std::fputs(("warning: " + printable(warning) + "\n").c_str(), stderr);
  }
  return problem;
}

void LocalIo::withdraw() const {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(files_.answer, ignored))
    std::filesystem::remove(files_.answer, ignored);
}

void LocalIo::hand_over(const LocalAnswer& answer) const {
  call_back(answer);
  publish(answer);
}

void LocalIo::call_back(const LocalAnswer& answer) const {
  if (hooks_.on_answer) hooks_.on_answer(answer);
}

void LocalIo::publish(const LocalAnswer& answer) const {
  if (set_points_.get() >= 0) append_line(set_points_, files_.set_points, line_of(answer, true));
  if (files_.print) {
    std::fputs(line_of(answer, true).c_str(), stdout);
    std::fflush(stdout);
  }
  // The file may lie in a folder that the coordinator shares, so it holds nothing private.
  if (files_.answer.empty()) return;
  if (files_.answer.has_parent_path()) make_folder(files_.answer.parent_path());
  write_file(files_.answer, line_of(answer, false), {.sync = files_.sync && answer.request == 0});
}

}  // namespace nashmesh
