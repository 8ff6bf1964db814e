// SPDX-License-Identifier: Apache-2.0
#pragma once

// Lets a program join a nashmesh run as a player whose cost is code instead of a formula.
// The scenario gives that player `cost: private`.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "nashmesh/algorithm.h"

// Marks the structs that grow from release to release. It is part of the linker's name for whatever uses
// them, so a program that was linked earlier still gets the functions that fit its own structs.
#define NASHMESH_LAYOUT __attribute__((abi_tag("v3")))

namespace nashmesh {

/// The game as this player sees it.
struct GameView {
  std::string player;
  /// In the order of `x` below: everyone's, or if the scenario declares what the player `reads`, its own and
  /// then those sums.
  std::vector<std::string> variables;
  std::size_t first = 0;  ///< This player owns x[first] to x[first + count - 1].
  std::size_t count = 0;

  /// A variable's place in `x`. Throws std::runtime_error if the game has no such variable.
  std::size_t index(const std::string& variable) const;
};

struct NASHMESH_LAYOUT PlayerResult {
  bool answered = false;  ///< The status is "converged" or "finished".
  std::string status;     ///< As in result.json.
  std::string reason;
  std::uint64_t rounds = 0;
  std::vector<double> action;  ///< This player's last.
  std::vector<double> x;       ///< Everyone's last; empty if the coordinator was not reached at the end.
  std::uint64_t solve = 0;     ///< In a standing game, the number of the request, from 1.
  /// Its own variables by name, with those that its private file adds.
  std::map<std::string, double> values;
  /// In a standing game, what `action` is: "solved", "partial" or "fallback". Empty if there is none.
  std::string point;
  double age = 0;  ///< Seconds since the request of its last solved or partial point. NaN before the first.
};

/// All are called on the thread that called `play`. A player whose cost is a formula gives no
/// `gradient`, but `measure` or `on_answer`.
struct NASHMESH_LAYOUT PlayerCallbacks {
  /// Before any other callback but `measure`, and again for each solve of a standing game.
  std::function<void(const GameView& game)> on_join;
  /// Writes the derivatives of the cost by the player's own variables. The same `x` must always give the same
  /// result. Write NaN where the cost is undefined.
  std::function<void(std::span<const double> x, std::span<double> gradient)> gradient;
  /// The cost itself, which is only shown in the result.
  std::function<double(std::span<const double> x)> cost;
  /// Each new action of this player. After a restart, the rounds since the checkpoint come again.
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  /// Whether SIGINT, SIGTERM and SIGHUP make `play` checkpoint and return. Turn it off to keep the program's
  /// own handlers, or to play several players in one process.
  bool handle_signals = true;
  /// Writes the derivatives of `gradient` by the player's own variables, row by row. Without it they come
  /// from differences of the gradient.
  std::function<void(std::span<const double> x, std::span<double> hessian)> hessian;
  /// Called before each solve of a standing game: the time to read sensors. It returns new values for the
  /// parameters of the player's private file as a JSON object, such as {"charge": 0.4}, or else nothing.
  std::function<std::string(std::uint64_t solve)> measure;
  /// How each solve ended for this player. `x` is empty.
  std::function<void(const PlayerResult& result)> on_answer;
  Algorithm algorithm;  ///< For `method: {integrator: custom}`.
};

/// The flags of `nashmesh agent`, without the dashes: {{"player", "south"}, {"coordinator", "hub:7400"},
/// ...}.
using PlayerSettings = std::map<std::string, std::string>;

/// Reads an agent's configuration file, such as `nashmesh deploy` writes.
PlayerSettings player_settings_from_file(const std::string& file);
/// The settings that `nashmesh run --program NAME=PROGRAM` passes to the program it starts.
PlayerSettings player_settings_from_run();

/// Plays until the run is over. These functions throw std::runtime_error for bad settings or a refusal,
/// and `play` passes on what a callback throws.
PlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks);

}  // namespace nashmesh
