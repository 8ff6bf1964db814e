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

namespace nashmesh {

struct GameView {
  std::string player;
  std::vector<std::string> variables;
  std::size_t first = 0;
  std::size_t count = 0;

  std::size_t index(const std::string& variable) const;
};

struct PlayerResult {
  bool answered = false;
  std::string status;
  std::string reason;
  std::uint64_t rounds = 0;
  std::vector<double> action;
  std::vector<double> x;
  std::uint64_t solve = 0;
  std::map<std::string, double> values;
};

struct PlayerCallbacks {
  std::function<void(const GameView& game)> on_join;
  std::function<void(std::span<const double> x, std::span<double> gradient)> gradient;
  std::function<double(std::span<const double> x)> cost;
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  bool handle_signals = true;
  std::function<void(std::span<const double> x, std::span<double> hessian)> hessian;
  std::function<std::string(std::uint64_t solve)> measure;
  std::function<void(const PlayerResult& result)> on_answer;
};

using PlayerSettings = std::map<std::string, std::string>;

PlayerSettings player_settings_from_file(const std::string& file);
PlayerSettings player_settings_from_run();

// The namespace gives `play` a new symbol whenever its structs grow, so that older programs still link.
inline namespace v2 {
PlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks);
}  // namespace v2

}  // namespace nashmesh
