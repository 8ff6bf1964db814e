#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/vectors.h"

/// Games whose answers are known beforehand.
namespace nashmesh {

struct Solved {
  std::string name;
  std::string scenario;
  Numbers answer;
};

/// One small game of each hard kind.
std::vector<Solved> solved_games();

/// Players round a ring push each other in opposite senses, and share a cap that binds at a chosen price.
Solved pole_game(std::uint64_t seed);
/// The same ring, but each answer lies in a narrow bend, up to thousands of its widths from the start.
Solved bent_game(std::uint64_t seed);

/// These have their answers from tests/oracle.
Solved affine_game(std::uint64_t seed);
Solved dynamic_game(std::uint64_t seed);
Solved kinked_game(std::uint64_t seed);

}  // namespace nashmesh
