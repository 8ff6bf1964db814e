#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "agent/request.h"
#include "output/record/solves.h"
#include "proto/journal.pb.h"
#include "session/stage.h"

namespace nashmesh {

/// A request that was understood, but for a game that cannot be solved.
class UnsoundGame : public InputError {
 public:
  explicit UnsoundGame(const std::string& text, std::uint64_t number = 0) : InputError(text), solve(number) {}

  std::uint64_t solve;  ///< Its number, if the players began on it; or 0.
};

/// The coordinator's side of a standing game: it turns each request into a plan, and keeps what carries over.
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
  /// The answer_line of that solve, with its number.
  std::string answer(bool whole = false) const;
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
    std::shared_ptr<Scenario> unsearched;  ///< The same, until a feasible point has been searched for.
    bool new_start = false;                ///< The request says where to begin.
  };

  Posed pose(const Changes& changes) const;
  /// Why the game is refused after all, if it is.
  std::optional<Ending> search(Posed& posed) const;
  const Coordinator& play(Posed& posed, double asked, double deadline, Cancellation& cancellation);
  void tabulate(const Record& record);
  /// Makes the next plan, and returns the one before, which must outlive the handing out of this.
  std::shared_ptr<const Planner> plan(const std::shared_ptr<const Scenario>& scenario, std::uint64_t request,
                                      double due);
  const Restart* point_in(const Scenario& scenario) const;
  const std::vector<double>& standpoint(const Scenario& scenario) const;
  void open_links();
  void keep(const Posed& posed, const Coordinator& coordinator, const Ending& ending);

  Reading reading_;
  RunFolder folder_;
  SolveTable table_;
  std::uint64_t run_;
  std::uint64_t requests_ = 0, attempts_ = 0;
  Posed posed_;                   ///< With the changes that have lasted.
  std::optional<Restart> point_;  ///< Where the players stand in that game.
  /// Set while every agent holds the answer to the last plan: that plan's Planner::structure.
  std::optional<std::uint64_t> held_;
  std::optional<Record> last_;
  bool table_failed_ = false;
  std::shared_ptr<const Planner> planner_;
  std::unique_ptr<Stage> stage_;
};

}  // namespace nashmesh
