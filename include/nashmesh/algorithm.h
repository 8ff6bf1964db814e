// SPDX-License-Identifier: Apache-2.0
#pragma once

// Lets a program bring its own algorithm on estimates, for a scenario with `method: {integrator: custom}`.
// nashmesh carries the messages, measures the residual and stops the run.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace nashmesh {

/// The game as one player knows it. A point `y` has an entry for each of `variables`.
class AlgorithmGame {
 public:
  std::string player;
  std::vector<std::string> players;
  /// Everyone's, with the helper variables that stand for kinks.
  std::vector<std::string> variables;
  std::size_t first = 0, count = 0;  ///< The player's own among them.
  std::vector<double> lower, upper;  ///< The bounds of each shared constraint, which may be infinite.
  std::uint64_t seed = 0;            ///< The scenario's network.seed.

  /// Writes the derivatives of the player's cost by its own variables.
  virtual void gradient(std::span<const double> y, std::span<double> own) = 0;
  /// Moves the player's action to the nearest point that meets all of its own constraints.
  virtual void project(std::span<double> own) = 0;
  /// Writes each shared constraint's value, and row by row its derivatives by all variables.
  virtual void constraints(std::span<const double> y, std::span<double> values,
                           std::span<double> jacobian) = 0;

 protected:
  ~AlgorithmGame() = default;
};

/// What a neighbour said.
struct Received {
  std::size_t player = 0;  ///< Its place in AlgorithmGame::players.
  double weight = 0;       ///< Of the edge, in this round.
  std::span<const double> message;
};

/// A message holds the player's estimate of every variable, its own being its action. Then comes its
/// multiplier of each shared constraint, positive where the upper bound binds, and then any other numbers.
/// What either function throws ends the run as "failed", with the player and the round named.
struct Algorithm {
  /// May be empty. Returns the first message. It is given the scenario's start, or the player's last message
  /// if it goes on from a checkpoint or an earlier solve. The game lasts until the next call of this.
  std::function<std::vector<double>(AlgorithmGame& game, std::span<const double> message)> start;
  /// Returns the next message. Rounds count from 1.
  std::function<std::vector<double>(AlgorithmGame& game, std::uint64_t round,
                                    std::span<const Received> inbox)>
      step;
};

}  // namespace nashmesh
