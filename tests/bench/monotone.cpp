// Writes the first games of the tests' seeded family that are merely monotone, each with its least-norm
// equilibrium.
#include <fmt/format.h>

#include <filesystem>
#include <iostream>

#include "base/files.h"
#include "tests/oracle/oracle.h"

int main(int count, char** words) try {
  using namespace nashmesh;
  if (count != 3) throw std::runtime_error("usage: bench_monotone FOLDER GAMES");
  for (std::uint64_t seed = 0, games = std::stoull(words[2]); games > 0; ++seed) {
    const oracle::RandomGame drawn = oracle::random_game(seed);
    if (drawn.kind == "strong" || drawn.kind == "market") continue;
    const auto stem = std::filesystem::path(words[1]) / fmt::format("{}-{}", drawn.kind, seed);
    write_file(stem.string() + ".yaml", drawn.scenario);
    write_file(stem.string() + ".json",
               fmt::format("[{}]", fmt::join(oracle::least_norm_equilibrium(drawn.game), ", ")));
    --games;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
