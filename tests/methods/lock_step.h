#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "methods/common/integrator.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// All players of a scenario under the implicit method, in one process with nothing between them.
class LockStep {
 public:
  struct Options {
    bool gradient_only = false;  ///< The costs behave like a callback player's.
    bool checked = false;        ///< The players are told what `check` proves, as in a real run.
  };

  LockStep(Scenario scenario, Options options);
  explicit LockStep(const std::string& text, const std::vector<std::string>& overrides = {});
  LockStep(const LockStep&) = delete;

  const Scenario& scenario() const { return scenario_; }
  const Game& game() const { return scenario_.game; }
  const Part& part(std::size_t index) const { return parts_[index]; }
  Integrator& player(std::size_t index) { return *players_[index]; }
  std::uint64_t rounds() const { return players_[0]->round(); }
  std::uint64_t sweeps() const { return rounds() / parts_[0].route.rounds; }
  /// The names of the safeguards that have fired, and of the phases that the run has been in.
  const std::set<std::string>& events() const { return events_; }
  /// The longest message so far.
  std::size_t most_numbers() const { return most_numbers_; }
  /// Without helper variables.
  std::vector<double> x() const;
  /// The worst that any player has reached.
  std::optional<Ending> ending() const;

  /// Throws if a message does not fit, or the players differ in digest or moment.
  void play_round();
  /// Plays to the end. Throws unless all players end alike.
  Ending play();
  /// Puts a fresh integrator with the saved state in each player's place.
  void reload();
  void take_over(LockStep& previous);

 private:
  std::unique_ptr<Integrator> integrator_for(std::size_t index);

  Scenario scenario_;
  std::vector<Part> parts_;
  std::vector<std::unique_ptr<Cost>> costs_;
  std::vector<std::unique_ptr<Integrator>> players_;
  std::vector<std::vector<std::vector<double>>> inboxes_;  ///< By receiver and link.
  std::vector<std::vector<std::size_t>> links_back_;
  std::size_t most_numbers_ = 0;
  std::set<std::string> events_;
};

/// Each option alone, and none, with a name for messages.
std::vector<std::pair<std::string, LockStep::Options>> ways_to_play();

}  // namespace nashmesh
