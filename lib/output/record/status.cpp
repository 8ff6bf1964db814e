#include "output/record/status.h"

#include <fcntl.h>

#include <chrono>
#include <thread>

#include "base/error.h"
#include "output/record/json_fields.h"
#include "output/record/json_writer.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

constexpr int status_format = 1;
constexpr double unresponsive_after_seconds = 30;

fs::path status_file(const fs::path& folder) { return folder / "state" / "status.json"; }
fs::path so_far_file(const fs::path& folder) { return folder / "state" / "so-far.json"; }
fs::path alive_file(const fs::path& folder) { return folder / "state" / "coordinator.lock"; }

/// Asks without taking the lock, so that looking can never keep a coordinator from starting.
bool lock_is_held(const fs::path& folder) {
  const Descriptor file(open(alive_file(folder).c_str(), O_RDONLY | O_CLOEXEC));
  struct flock lock {
    .l_type = F_RDLCK, .l_whence = SEEK_SET
  };
  return file.get() >= 0 && fcntl(file.get(), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/// The earliest of all times for a file that is not there.
fs::file_time_type written_at(const fs::path& file) {
  std::error_code error;
  return fs::last_write_time(file, error);
}

double age_of(const fs::path& file) {
  return std::max(0.0,
                  std::chrono::duration<double>(fs::file_time_type::clock::now() - written_at(file)).count());
}

/// A lock does not reach through every shared folder or virtual machine, but a new post does.
bool posts_again(const fs::path& folder) {
  const auto first = written_at(status_file(folder));
  if (first == fs::file_time_type::min()) return true;
  const double patience = 2.5 * StatusBoard::period - age_of(status_file(folder));
  for (int tenths = 0; tenths < 10 * patience; ++tenths) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    if (written_at(status_file(folder)) != first) return true;
  }
  return false;
}

RunStatus read_posted_status(const fs::path& folder) {
  RunStatus status{.age = age_of(status_file(folder))};
  read_json_file(status_file(folder), status_format, [&](const JsonFields& top) {
    status.name = top.text("name");
    status.run = top.text("run");
    status.progress = {.seconds = top.number("seconds"),
                       .latest = {.t = top.number("t"),
                                  .residual = top.number("residual"),
                                  .violation = top.number("violation"),
                                  .disagreement = top.number("disagreement"),
                                  .progress = top.number("progress")},
                       .round = top.count("rounds"),
                       .waiting_for = top.texts("waiting_for"),
                       .rate = top.number("rounds_per_second")};
    status.joined = top.texts("joined");
    status.never_joined = top.texts("never_joined");
    status.silent = top.texts("silent");
  });
  return status;
}

RunStatus status_at_the_end(const fs::path& folder) {
  const Record record = read_record(folder);
  RunStatus status{.state = RunStatus::State::ended,
                   .name = record.name,
                   .run = record.provenance.run,
                   .progress = {record.seconds, record.last, record.last.round},
                   .age = age_of(folder / "result.json"),
                   .ending = record.ending};
  if (record.seconds > 0) status.progress.rate = static_cast<double>(record.last.round) / record.seconds;
  for (const auto& player : record.players)
    (player.reported ? status.joined
     : player.joined ? status.silent
                     : status.never_joined)
        .push_back(player.name);
  return status;
}

RunStatus read_run_status(const fs::path& folder) {
  using State = RunStatus::State;
  if (std::error_code error; fs::exists(refusal_file(folder), error)) {
    std::string reason = read_file(refusal_file(folder));
    reason.erase(reason.find_last_not_of('\n') + 1);
    return {.state = State::refused, .age = age_of(refusal_file(folder)), .ending = {.reason = reason}};
  }
  if (is_under_way(folder)) {
    const bool alive = lock_is_held(folder) || posts_again(folder);
    try {
      RunStatus status = read_posted_status(folder);
      status.state = !alive                                    ? State::dead
                     : status.age > unresponsive_after_seconds ? State::unresponsive
                                                               : State::running;
      return status;
    } catch (const InputError&) {
      // It may have ended while we looked.
      if (is_under_way(folder)) throw;
    }
  }
  return status_at_the_end(folder);
}

void post_file(const fs::path& file, const std::string& json) {
  try {
    write_file(file, json + '\n', {.sync = false});
  } catch (const SystemError&) {
    // A full disk is met, and reported, where the history is written.
  }
}

}  // namespace

const char* name_of(RunStatus::State state) {
  constexpr const char* names[] = {"running", "unresponsive", "dead", "ended", "refused"};
  return names[static_cast<int>(state)];
}

std::string status_json(const RunStatus& status) {
  const bool ended = status.state == RunStatus::State::ended;
  const Progress& progress = status.progress;
  const Sample& latest = progress.latest;
  JsonWriter json;
  json.object().key("format").count(status_format).key("state").text(name_of(status.state));
  json.key("name").text(status.name).key("run").text(status.run);
  json.key("status").text_or_null(ended ? name_of(status.ending.status) : "");
  json.key("cause").text_or_null(ended ? name_of(cause_of(status.ending)) : "");
  json.key("reason").text_or_null(status.ending.reason);
  json.key("age").number(status.age, 4).key("seconds").number(progress.seconds);
  json.key("rounds").count(progress.round).key("rounds_per_second").number(progress.rate, 4);
  json.key("t")
      .number(latest.t)
      .key("progress")
      .number(latest.progress)
      .key("residual")
      .number(latest.residual);
  json.key("violation").number(latest.violation).key("disagreement").number(latest.disagreement);
  std::vector<std::string> missing = status.never_joined;
  missing.insert(missing.end(), status.silent.begin(), status.silent.end());
  json.key("players").count(status.joined.size() + missing.size());
  json.key("joined").texts(status.joined).key("missing").texts(missing);
  json.key("never_joined").texts(status.never_joined).key("silent").texts(status.silent);
  if (const auto& solve = status.last_solve) {
    json.key("last_solve").object().key("solve").count(solve->solve).key("time").number(solve->time);
    json.key("status").text(solve->status).key("cause").text(solve->cause).key("rounds").count(solve->rounds);
    json.key("seconds").number(solve->latency).key("residual").number(solve->residual);
    json.key("violation").number(solve->violation).close();
  }
  return json.key("waiting_for").texts(progress.waiting_for).close().json();
}

StatusBoard::StatusBoard(fs::path folder) : folder_(std::move(folder)) {
  make_folder(alive_file(folder_).parent_path());
  lock_ = Descriptor(open(alive_file(folder_).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  struct flock lock {
    .l_type = F_WRLCK, .l_whence = SEEK_SET
  };
  fcntl(lock_.get(), F_OFD_SETLK, &lock);
}

void StatusBoard::post(const RunStatus& status) const {
  post_file(status_file(folder_), status_json(status));
}

void StatusBoard::post(const Record& so_far) const { post_file(so_far_file(folder_), record_json(so_far)); }

void StatusBoard::clear() const {
  std::error_code error;
  for (const auto& file : {status_file(folder_), so_far_file(folder_), alive_file(folder_)})
    fs::remove(file, error);
}

bool is_under_way(const fs::path& folder) {
  // A resumed run still has the result of its last ending, and a crash may leave a post beside the result.
  const auto posted = written_at(status_file(folder));
  return posted > written_at(folder / "result.json") ||
         (posted != fs::file_time_type::min() && lock_is_held(folder));
}

RunStatus read_status(const fs::path& folder) {
  RunStatus status = read_run_status(folder);
  if (auto rows = read_solves(folder).rows; !rows.empty()) status.last_solve = std::move(rows.back());
  return status;
}

void await_first_record(const fs::path& folder) {
  std::error_code error;
  for (int tenths = 0; tenths < 10 * unresponsive_after_seconds; ++tenths) {
    if (fs::exists(so_far_file(folder), error) || !lock_is_held(folder) || !is_under_way(folder)) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
}

Record read_record_so_far(const fs::path& folder) {
  if (std::error_code error; !fs::exists(so_far_file(folder), error)) {
    throw InputError({folder.string()},
                     "this run has posted nothing to show. See `nashmesh status` for how it is.");
  }
  return read_record_file(so_far_file(folder));
}

fs::path refusal_file(const fs::path& folder) { return folder / "refusal.txt"; }

}  // namespace nashmesh
