#pragma once

#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "check/check.h"

namespace nashmesh {

/// As check_scenario, but a player whose own constraints cannot hold does not condemn the game while there
/// are others. Its agent will have it set aside.
std::vector<Finding> check_the_possible(Scenario& scenario, const CheckOptions& options);

/// The ending of a request whose game these findings refuse.
std::optional<Ending> refusal_in(const std::vector<Finding>& findings);

/// Looks for a feasible point of a request's game beside the solve, so that it holds up no deadline.
class FeasibilitySearch {
 public:
  /// Forgets the last request's game. `scenario` may be null, for nothing to search.
  void pose(std::shared_ptr<const Scenario> scenario, bool force);
  /// Starts if need be, and waits until then at most, on the monotonic clock. Why the game is refused, if
  /// that is known.
  std::optional<Ending> refusal(double until);
  /// Set once the search has ended.
  const std::optional<std::vector<Finding>>& findings() const { return findings_; }

 private:
  bool await(double until) const;

  std::shared_ptr<const Scenario> unsearched_;
  bool force_ = false;
  std::future<std::vector<Finding>> running_;  ///< It cannot be cut short, so it may be an earlier request's.
  bool current_ = false;
  std::optional<std::vector<Finding>> findings_;
  std::optional<Ending> refusal_;
};

}  // namespace nashmesh
