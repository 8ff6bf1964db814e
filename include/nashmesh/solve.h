// SPDX-License-Identifier: Apache-2.0
#pragma once

// Solves a game from a program: once, or again and again as its parameters change.
// Nothing here writes to standard output or installs a signal handler.

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "nashmesh/player.h"

namespace nashmesh {

/// Input that nashmesh will not run, with the text that the command line gives for it.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct NASHMESH_LAYOUT SolveOptions {
  /// The scenario's file. With `text` it is not opened: it names the scenario in messages, and data files are
  /// looked for beside it.
  std::string file = "scenario.yaml";
  std::string text;                    ///< The scenario as YAML or JSON, in place of the file.
  std::vector<std::string> overrides;  ///< KEY=VALUE, as for --set.
  bool simulate = false;               ///< In this process, and not with one process per player.
  bool force = false;                  ///< As --force.
  /// The run folder. If empty, a temporary one is used and removed again.
  std::string out;
  bool archive = false;              ///< As --archive.
  std::string program = "nashmesh";  ///< Runs the agents. A name with no slash is looked for on the PATH.
  std::map<std::string, std::string> costs;  ///< Private files, by player.
  /// Players that this program plays, by name. Each has a thread of its own, unless the game is simulated.
  /// What a callback throws stops the solve and is passed on.
  std::map<std::string, PlayerCallbacks> players;
  /// Asked on the caller's thread, at least ten times a second. True ends the solve as "interrupted".
  std::function<bool()> cancelled;
  std::vector<std::string> derivatives;  ///< Parameters, as for --derivative.
  bool resume = false;  ///< A standing game goes on from where `out` left it, as with --resume.
  /// False spares a standing game's solves the wait for the disk, and leaves nothing to resume.
  bool durable = true;
  /// If it has a step, this program plays all players with it, and the method is "custom".
  Algorithm algorithm;
};

struct NASHMESH_LAYOUT SolveResult {
  bool answered = false;              ///< The status is "converged" or "finished".
  std::string status, cause, reason;  ///< As in result.json, as are the next three.
  std::uint64_t rounds = 0;
  double seconds = 0;
  double violation = 0;
  std::map<std::string, double> x, multipliers;  ///< By the names of the variables and constraints.
  std::vector<std::string> remarks;              ///< The lines that start with "warning:" or "note:".
  /// All of result.json. In a standing game: the line that `nashmesh serve` answers with, and the players,
  /// constraints and shapes.
  std::string json;
  std::string folder;  ///< Empty if it was temporary.
  /// By how much each missed soft constraint is missed, by its name.
  std::map<std::string, double> shortfall;
  bool safe = false;  ///< `x` is known to meet every hard constraint, private ones too.
  /// In a standing game: the players that took no part, and those that have not said what they applied.
  std::vector<std::string> absent, unconfirmed;
  std::map<std::string, std::string>
      set_aside;  ///< The absent players whose own data were at fault, and why.
  /// By player and then by shared constraint. Those of zero are left out.
  std::map<std::string, std::map<std::string, double>> payments;
  /// By parameter and then by variable. Where there is none, `no_derivative` says why.
  std::map<std::string, std::map<std::string, double>> derivatives;
  std::map<std::string, std::string> no_derivative;
  bool repeated = false;  ///< See SolveRequest::id.
};

/// Throws Refusal, or another std::runtime_error if the machine fails. A run with no answer throws nothing.
SolveResult solve(const SolveOptions& options);

/// A request to a standing game, with the keys of a line to `nashmesh serve`.
struct SolveRequest {
  std::string set = "{}";  ///< A JSON object of parameters.
  std::size_t shift = 0;   ///< The steps by which time has moved on.
  std::vector<std::string> leave, join;
  std::optional<double> deadline;  ///< In seconds.
  /// If not empty, a request that is made again with it is not carried out twice. The result then has only
  /// `json`, with the first answer, and `repeated`.
  std::string id;
};

/// Keeps a game's agents running, and solves on request. Use it from one thread at a time.
class StandingGame {
 public:
  /// Starts the agents. Throws as `solve` does.
  explicit StandingGame(SolveOptions options);
  ~StandingGame();
  StandingGame(StandingGame&&) noexcept;
  StandingGame& operator=(StandingGame&&) noexcept;

  /// `changes` is a JSON object of parameters, such as {"price": [1, 2]}, which keep their new values. After
  /// `deadline` seconds the result is the safest point at hand, with the cause "deadline". A Refusal changes
  /// nothing, and the game goes on.
  SolveResult solve(const std::string& changes = "{}", std::optional<double> deadline = {});
  /// The same, with all that a request can hold.
  SolveResult ask(const SolveRequest& request);
  /// The remarks on the scenario as it started.
  const std::vector<std::string>& remarks() const;
  /// Ends the agents and writes the report. The destructor does so too, but cannot say if that fails.
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace nashmesh
