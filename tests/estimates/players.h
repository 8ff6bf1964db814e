#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "methods/table.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// All players of a scenario in one process, for the methods that hold the whole game.
class Players {
 public:
  using Disguise = std::function<std::unique_ptr<Cost>(std::unique_ptr<Cost>)>;

  explicit Players(Scenario scenario, const Disguise& disguise = {});
  explicit Players(const std::string& text, const std::vector<std::string>& overrides = {});
  Players(const Players&) = delete;

  const Game& game() const { return scenario_.game; }
  Integrator& player(std::size_t index) { return *players_[index]; }
  std::uint64_t rounds() const { return rounds_; }
  /// The numbers in all messages so far.
  std::uint64_t numbers_sent() const { return numbers_sent_; }
  /// Without the helper variables.
  std::vector<double> x() const;
  /// The worst that any player has reached.
  std::optional<Ending> ending() const;

  /// In lock step, throws if a message does not fit or the players differ in digest.
  void play_round();
  /// Plays until a player ends. In lock step, throws if only some reach an answer or a limit.
  Ending play();
  /// Puts a fresh integrator with this state in a player's place.
  void restore(std::size_t index, const std::string& bytes);

  /// Makes this the next solve of a standing game, or with no `previous` the first.
  void follow(Players* previous, bool in_step = true);

  /// For a free run: whether a message is lost, which leaves the last in its place.
  std::function<bool(std::size_t from, std::size_t to)> loses;
  /// For a free run: whether a player misses this round.
  std::function<bool(std::size_t player)> rests;

 private:
  std::unique_ptr<Integrator> make(std::size_t index);

  Scenario scenario_;
  std::uint32_t diameter_;
  bool standing_ = false, in_step_ = false;
  std::uint64_t rounds_ = 0, numbers_sent_ = 0;
  std::vector<std::unique_ptr<Cost>> costs_;
  std::vector<std::unique_ptr<Integrator>> players_;
  std::vector<std::vector<std::vector<double>>> inboxes_;  ///< By receiver and link.
  std::vector<std::vector<std::size_t>> links_back_;
};

}  // namespace nashmesh
