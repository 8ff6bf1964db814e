#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/files.h"
#include "coordinator/coordinator.h"
#include "output/logging/log.h"
#include "output/record/history.h"
#include "output/report/terminal.h"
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
};

/// A run's folder and its live view: where the coordinator's effects go, whichever driver runs it.
class RunFolder {
 public:
  /// Claims the folder. Throws InputError if that would overwrite an earlier run.
  RunFolder(const Scenario& scenario, RunOptions options);

  const std::filesystem::path& path() const { return options_.folder; }
  std::uint64_t run() const { return state_.run(); }
  const std::optional<Sample>& last_sample() const { return history_.last(); }

  /// Writes and clears the coordinator's samples and notes, and stops the run if the disk will not take them.
  /// `now` is on the coordinator's clock.
  void absorb(Coordinator& coordinator, double now);
  void write(const Note& note);
  /// Writes result.json. The ending says so if that failed.
  Record store_result(Record record);
  /// Writes report.html, if there is a result. False, with the reason on standard error, if that failed.
  bool store_report();

 private:
  double seconds() const;
  void save_state();
  void show_progress(const Coordinator& coordinator, double now);

  RunOptions options_;
  Descriptor lock_;
  pb::RunState state_;
  double opened_;  ///< On the monotonic clock, less the seconds that the run had already taken.
  Log log_;
  HistoryWriter history_;
  std::optional<LiveView> view_;
  double next_progress_note_ = 0;
  double next_save_ = 0;
  bool result_stored_ = false;
  std::string disk_error_;
};

}  // namespace nashmesh
