#pragma once

#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "agent/request.h"
#include "check/recheck.h"
#include "output/record/solves.h"
#include "proto/journal.pb.h"
#include "session/feasibility_search.h"
#include "session/stage.h"

namespace nashmesh {

/// A request that was understood, but for a game that cannot be solved.
class UnsoundGame : public InputError {
 public:
  explicit UnsoundGame(const std::string& text, std::uint64_t number = 0) : InputError(text), solve(number) {}

  std::uint64_t solve;  ///< Its number, if the players began on it; or 0.
};

/// The coordinator's side of a standing game: it turns each request into a question, and keeps the changes
/// that last.
class StandingSession {
 public:
  /// How the scenario was read and checked, and so is again for each request.
  struct Reading {
    ReadOptions options;
    bool force = false;
  };

  /// Claims the folder and starts the agents. The scenario outlives this. Throws InputError or SystemError.
  StandingSession(const Scenario& scenario, Reading reading, std::unique_ptr<Stage> stage, RunOptions options,
                  Cancellation cancellation);

  /// `asked` is when the request came, on the monotonic clock. The record lasts until the next call. Throws
  /// InputError, and then changes nothing.
  const Record& solve(const Request& request, double asked, Cancellation cancellation);
  /// Call this between solves, or the agents take the coordinator for gone. As Stage::idle.
  void idle(double patience, int descriptor = -1);
  /// Ends the agents, and stores the last solve as the folder's result, if there was one.
  void close(bool with_report = true);

  /// The requests that have reached the players.
  std::uint64_t solves() const { return requests_; }
  /// What a later process needs in order to go on. Its scenario must be read with that state's overrides.
  pb::StandingState state() const;
  void restore(const pb::StandingState& state);

  const std::filesystem::path& folder() const { return folder_.path(); }

 private:
  struct Posed {
    std::shared_ptr<const Scenario> scenario;
    std::vector<Finding> findings;
    std::set<std::string> left;  ///< The players that have left.
  };

  Posed pose(const Request& request);
  Record play(const Posed& posed, const Request& request, double asked, Cancellation& cancellation);
  void tabulate(const Record& record);

  Reading reading_;
  RunFolder folder_;
  SolveTable table_;
  std::uint64_t requests_ = 0;
  Posed posed_;  ///< With the changes that have lasted.
  Rechecker rechecker_;
  FeasibilitySearch search_;
  std::optional<Record> last_;
  double next_own_request_ = 0;
  bool table_failed_ = false;
  std::unique_ptr<Stage> stage_;
};

}  // namespace nashmesh
