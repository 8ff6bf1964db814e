#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/files.h"
#include "coordinator/coordinator.h"
#include "coordinator/run_watch.h"
#include "output/logging/log.h"
#include "output/record/history.h"
#include "proto/stored.pb.h"

namespace nashmesh {

struct RunOptions {
  std::filesystem::path folder;
  bool resume = false;   ///< Go on with an unfinished run that the folder holds.
  bool archive = false;  ///< Otherwise move the run that it holds to earlier/.
  LogOptions log;
  bool quiet = false;  ///< No live view.
  std::string mode;    ///< As Provenance::mode.
  std::string command;
  std::vector<Finding> findings;
  bool standing = false;
};

/// A run's folder and its live view: where the coordinator's effects go, whichever driver runs it.
class RunFolder {
 public:
  /// Claims the folder. Throws InputError if that would overwrite an earlier run.
  RunFolder(const Scenario& scenario, RunOptions options);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;

  const std::filesystem::path& path() const { return options_.folder; }
  std::uint64_t run() const { return state_.run(); }
  /// The last that an earlier process wrote, over all of the game's variables.
  const std::optional<Sample>& last_sample() const { return resumed_from_; }

  /// Set if an earlier release began this run, with checkpoints that the method can no longer use.
  std::optional<Restart> restart() const;

  /// Writes and clears the coordinator's samples and notes, and stops the run if the disk will not take them.
  /// `now` is on the coordinator's clock.
  void absorb(CoordinatorBase& coordinator, double now);
  void write(const Note& note);
  /// Writes result.json. The ending says so if that failed.
  Record store_result(Record record);
  /// For a standing game that was never asked, and so has no result.
  void close_unused();
  bool result_stored() const { return result_stored_; }

 private:
  double seconds() const;
  void save_state();
  void stamp(Record& record) const;
  void add_samples(CoordinatorBase& coordinator);
  void show_progress(const CoordinatorBase& coordinator, double now);

  RunOptions options_;
  Descriptor lock_;
  pb::RunState state_;
  double opened_;  ///< On the monotonic clock, less the seconds that the run had already taken.
  Log log_;
  HistoryWriter history_;
  RunWatch watch_;
  std::optional<Sample> resumed_from_;
  bool unsynced_ = false;
  double next_sync_ = 1;
  double next_progress_note_ = 0;
  double next_save_ = 0;
  bool result_stored_ = false;
  std::string disk_error_;
};

}  // namespace nashmesh
