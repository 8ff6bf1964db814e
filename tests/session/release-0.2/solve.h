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

#include "player.h"

namespace nashmesh {

class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct SolveOptions {
  std::string file = "scenario.yaml";
  std::string text;
  std::vector<std::string> overrides;
  bool simulate = false;
  bool force = false;
  std::string out;
  bool archive = false;
  std::string program = "nashmesh";
  std::map<std::string, std::string> costs;
  std::map<std::string, PlayerCallbacks> players;
  std::function<bool()> cancelled;
};

struct SolveResult {
  bool answered = false;
  std::string status, cause, reason;
  std::uint64_t rounds = 0;
  double seconds = 0;
  double violation = 0;
  std::map<std::string, double> x, multipliers;
  std::vector<std::string> remarks;
  std::string json;
  std::string folder;
};

SolveResult solve(const SolveOptions& options);

class StandingGame {
 public:
  explicit StandingGame(SolveOptions options);
  ~StandingGame();
  StandingGame(StandingGame&&) noexcept;
  StandingGame& operator=(StandingGame&&) noexcept;

  SolveResult solve(const std::string& changes = "{}", std::optional<double> deadline = {});
  const std::vector<std::string>& remarks() const;
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace nashmesh
