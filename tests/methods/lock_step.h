#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "methods/common/integrator.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// All players of a scenario in one process, with nothing between them.
class LockStep {
 public:
  /// With `gradient_only`, the costs behave like a callback player's.
  explicit LockStep(Scenario scenario, bool gradient_only = false);
  explicit LockStep(const std::string& text, const std::vector<std::string>& overrides = {});
  LockStep(const LockStep&) = delete;

  const Game& game() const { return scenario_.game; }
  Integrator& player(std::size_t index) { return *players_[index]; }
  Cost& cost(std::size_t index) { return *costs_[index]; }
  std::uint64_t rounds() const { return players_[0]->round(); }
  std::vector<double> x() const;
  /// The worst that any player has reached.
  std::optional<Ending> ending() const;

  /// Throws if a message has an unexpected size, or the players differ in digest or moment.
  void play_round();
  /// Plays to the end. Throws if only some players reach an answer or a limit.
  Ending play();
  /// Puts a fresh integrator with the saved state in each player's place.
  void reload();

  /// Asked for each message; one that is lost leaves the last in its place.
  std::function<bool()> loses;

 private:
  std::unique_ptr<Integrator> context(std::size_t index);

  Scenario scenario_;
  std::uint32_t diameter_;
  std::vector<std::unique_ptr<Cost>> costs_;
  std::vector<std::unique_ptr<Integrator>> players_;
  std::vector<std::vector<std::vector<double>>> inboxes_;  ///< By receiver and link.
  std::vector<std::vector<std::size_t>> links_back_;
};

}  // namespace nashmesh
