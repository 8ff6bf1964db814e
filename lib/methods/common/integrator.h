#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formula/cost.h"
#include "game/game.h"
#include "game/outcome.h"
#include "game/part.h"
#include "game/settings.h"

namespace nashmesh {

/// One player's side of the law, a round at a time. The same messages always give the same bits.
/// A link is a position in Graph::neighbours.
class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Rounds completed.
  virtual std::uint64_t round() const = 0;
  /// Appends this round's message for a neighbour, which may be empty, to `message`.
  virtual void write(std::size_t link, std::vector<double>& message) const = 0;
  /// Whether that neighbour's message has a shape that this round can take.
  virtual bool fits(std::size_t link, std::span<const double> message) const = 0;
  /// Completes the round with one message per link, each of which fits. Values may be anything.
  /// In a free run a message is the latest that came, from whatever round; it may be empty, and need not fit.
  virtual void advance(std::span<const std::span<const double>> messages) = 0;
  /// Of the state that all players repeat: equal for all of them in the same round. Cheap to call.
  virtual std::uint64_t digest() const = 0;

  /// Set once the run is over. Players reach an answer or a limit in the same round; a failure may be one's
  /// own.
  virtual const std::optional<Ending>& ending() const = 0;
  /// In a free run: whether it may accept another player's word that the run has converged. After `load` it
  /// may not, until its own steps have met the tolerance again.
  virtual bool settled() const { return true; }
  /// Counts the moments worth plotting, from 0 for the start. It rises in the same round for all players,
  /// and does so whenever Sample::iteration changes.
  virtual std::uint64_t moment() const = 0;
  /// The player's own action.
  virtual std::span<const double> action() const = 0;
  /// The present state, with the player's own action as `x`. It changes nothing that later rounds read.
  virtual Sample sample() = 0;
  /// One per Game::constraints, or for a part per Division::constraints_of. Positive where the upper side
  /// binds.
  virtual std::vector<double> multipliers() const = 0;
  virtual Standing standing() = 0;

  /// All that is needed to go on with the same bits.
  virtual std::string save() const = 0;
  /// Takes what `save` gave for the same player, game and settings. Throws InputError on anything else.
  virtual void load(std::string_view bytes) = 0;
  /// Before the first round: may start from where the same player's last solve, of a like game, ended.
  virtual void take_over(Integrator& /*previous*/) {}
};

struct Algorithm;

/// All of these outlive the integrator.
struct PlayerContext {
  const Game& game;
  const Settings& settings;
  std::size_t player;
  std::uint32_t diameter;  ///< Of the game's graph, worked out once for all players.
  Cost& cost;
  /// For a method that works on parts. `cost` is then the part's, and `game` may be empty.
  const Part* part = nullptr;
  bool standing = false;  ///< It is one solve of a standing game.
  /// The last solve ended in the same round for all players, so all that they had agreed on still holds.
  bool in_step = false;
  /// For a method on the whole game, as in Part: the round to count on from, and any first multipliers.
  std::uint64_t start_round = 0;
  std::span<const double> start_multipliers;
  const Algorithm* algorithm = nullptr;  ///< The user's own, for the method "custom".
};

/// A setting that a method cannot run with, such as an unstable step.
struct Objection {
  std::string key;  ///< "method.step"
  std::string text;
};

}  // namespace nashmesh
