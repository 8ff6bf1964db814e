#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "output/record/record.h"

namespace nashmesh {

/// Streams a run's samples and events into trajectory.csv, metrics.csv, iterations.csv, events.csv and the
/// SideTables. Throws SystemError. Once a game of over 1,000 variables has written a million values,
/// trajectory.csv takes only some samples.
class HistoryWriter {
 public:
  /// Goes on after the whole rows that the files already hold, and drops a torn one.
  HistoryWriter(const std::filesystem::path& folder, const std::vector<std::string>& variables,
                std::vector<std::string> players = {});
  ~HistoryWriter();

  /// The last sample in the files, including those of an earlier process.
  const std::optional<Sample>& last() const;
  /// A sample with the round of the last one replaces it, and one with an earlier round is dropped.
  void add(const Sample& sample);
  /// Whether `add` would give this sample's iteration a row: it has one, and not that of the last row.
  bool is_new_iteration(const Sample& sample) const;
  void add(const TimelineEvent& event);
  /// Hands what was added to the operating system.
  void flush();
  /// Flushes, and waits for the disk.
  void sync();
  /// Makes sure that the last sample has its actions in the file, and syncs.
  void finish();

 private:
  struct Files;
  std::unique_ptr<Files> files_;
};

/// Visits the whole samples of a run folder in order, holding one at a time. Missing files hold none.
/// A sample that trajectory.csv left out has no `x`.
void read_samples(const std::filesystem::path& folder, const std::function<void(const Sample&)>& visit);
/// How many samples there are at most, without the cost of reading the actions.
std::size_t count_samples(const std::filesystem::path& folder);
/// Visits each iteration with its round.
void read_iterations(const std::filesystem::path& folder,
                     const std::function<void(std::uint64_t, const Iteration&)>& visit);
void read_events(const std::filesystem::path& folder, const std::function<void(const TimelineEvent&)>& visit);

}  // namespace nashmesh
