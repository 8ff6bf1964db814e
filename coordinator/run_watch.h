#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "coordinator/coordinator_base.h"
#include "output/record/status.h"
#include "output/terminal/live_view.h"

namespace nashmesh {

/// Shows a run while it goes: on this terminal, and to `nashmesh status` and `nashmesh report` on others.
class RunWatch {
 public:
  /// `stamp` adds to a record what only the run's folder knows. `seconds` is how long the run has taken.
  RunWatch(const std::filesystem::path& folder, const Scenario& scenario, std::string run, bool quiet,
           double seconds, std::function<void(Record&)> stamp);

  /// Cheap unless something is due. `now` is on the coordinator's clock.
  void update(const CoordinatorBase& coordinator, double seconds, double now);
  void say(double seconds, const Note& note);
  /// Ends the live view. With no result stored the posts stay, and show that the run died.
  void close(bool result_stored);

 private:
  Progress progress(const CoordinatorBase& coordinator, double seconds, double now);
  RunStatus status(const CoordinatorBase& coordinator, double seconds, double now);
  void post_record(const CoordinatorBase& coordinator, double seconds);

  StatusBoard board_;
  std::optional<LiveView> view_;
  std::string run_;
  std::function<void(Record&)> stamp_;
  double next_status_, next_record_;
  double rate_ = 0;
  /// The rate is measured from this moment and round.
  double mark_seconds_;
  std::optional<std::uint64_t> mark_round_;
};

}  // namespace nashmesh
