#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "agent/local_io.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// What a player has that the scenario does not hold. Each may be empty.
struct OwnSide {
  std::string cost;                   ///< Its private file.
  std::string program;                ///< Plays it in place of `nashmesh agent`.
  std::string measurements;           ///< As the agent's setting.
  std::string set_points;             ///< Likewise.
  const AgentHooks* hooks = nullptr;  ///< This process plays it.
};

/// How a game is played on this machine.
struct Launch {
  bool simulate = false;
  std::vector<std::string> nashmesh;  ///< The words that start the program.
  std::map<std::string, OwnSide> players;
  /// For the command line: it handles signals, and a player's program shares its standard output.
  bool handle_signals = false, share_output = false;

  /// Without the sides of those who are not in this game.
  Launch among(const Game& game) const;
  /// As Provenance::mode.
  const char* mode() const { return simulate ? "simulated" : "processes"; }
};

/// Where each player is in the game, by name.
using PlayerNumbers = std::map<std::string, std::size_t>;

/// By player, with the private files that the scenario names. None of them is opened. Throws InputError if a
/// player has no cost, or two.
std::vector<OwnSide> own_sides(const Scenario& scenario, const Launch& launch);

/// Whether the user wants a solve to end. Cheap enough to ask at every step.
class Cancellation {
 public:
  explicit Cancellation(std::function<bool()> asked = {}, bool by_signal = false)
      : asked_(std::move(asked)), by_signal_(by_signal) {}

  /// Once set it stays so.
  const std::optional<Ending>& ending();

 private:
  std::function<bool()> asked_;
  bool by_signal_;
  double next_question_ = 0;
  std::optional<Ending> ending_;
};

}  // namespace nashmesh
