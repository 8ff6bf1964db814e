#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "base/files.h"
#include "output/record/record.h"
#include "output/record/solves.h"

// How a run that is going shows itself to other processes.
namespace nashmesh {

/// The figures of the live view.
struct Progress {
  double seconds = 0;
  Sample latest;            ///< Its `x` may be empty.
  std::uint64_t round = 0;  ///< May be past the latest sample's.
  std::vector<std::string> waiting_for;
  double rate = 0;  ///< Rounds per second, lately.
};

struct RunStatus {
  enum class State : std::uint8_t {
    running,
    unresponsive,  ///< The coordinator's process exists, but has written nothing for a while.
    dead,          ///< The coordinator is gone, and left no result.
    ended,
    refused,
  };

  State state = State::running;
  std::string name, run;
  Progress progress;
  /// Each player is in one of these three.
  std::vector<std::string> joined, never_joined, silent;
  double age = 0;                      ///< How many seconds ago the coordinator wrote this.
  Ending ending;                       ///< If it ended. Of a refusal there is only the reason.
  std::optional<SolveRow> last_solve;  ///< Of a standing game. Only `read_status` sets it.
};

const char* name_of(RunStatus::State state);

/// One line, without its end.
std::string status_json(const RunStatus& status);

/// The coordinator's side. While this lives, a lock tells others that its process does. A file that cannot be
/// written is passed over, since the run does not need it.
class StatusBoard {
 public:
  /// Seconds between posts.
  static constexpr double period = 1;

  explicit StatusBoard(std::filesystem::path folder);

  void post(const RunStatus& status) const;
  /// What the result would be if the run ended now.
  void post(const Record& so_far) const;
  /// Call once the result is stored.
  void clear() const;

 private:
  std::filesystem::path folder_;
  Descriptor lock_;
};

/// Whether a run in this folder has begun and stored no result since.
bool is_under_way(const std::filesystem::path& folder);
/// Throws InputError if the folder holds no run.
RunStatus read_status(const std::filesystem::path& folder);
/// Waits while a run that has only just begun has posted no result yet.
void await_first_record(const std::filesystem::path& folder);
/// The last that StatusBoard posted of the result. Throws InputError.
Record read_record_so_far(const std::filesystem::path& folder);

/// Holds the reason why the last run that was meant for this folder did not start.
std::filesystem::path refusal_file(const std::filesystem::path& folder);

}  // namespace nashmesh
