// For a longer run, set NASHMESH_RANDOM_GAMES to the number of games.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/estimates/players.h"
#include "tests/estimates/random_cases.h"

namespace nashmesh {
namespace {

/// Counts the runs that reach a tolerance, and fails on any that only says so.
class Tally {
 public:
  void play(RandomCase drawn) {
    Players run(std::move(drawn.scenario));
    const Ending ending = run.play();
    const double error = oracle::relative_error(run.x(), drawn.answer);
    if (ending.status != Status::converged) {
      fmt::print("{}: error {:.1e}. {}\n", drawn.name, error, ending.reason);
      return;
    }
    EXPECT_LE(error, 1e-6) << drawn.name;
    rounds_.push_back(run.rounds());
  }

  void expect_share(std::size_t games, std::size_t one_miss_in) {
    ASSERT_FALSE(rounds_.empty());
    std::ranges::sort(rounds_);
    fmt::print("{} of {} converged. Rounds: median {}, most {}.\n", rounds_.size(), games,
               rounds_[rounds_.size() / 2], rounds_.back());
    EXPECT_GE(rounds_.size(), games - games / one_miss_in);
  }

 private:
  std::vector<std::uint64_t> rounds_;
};

TEST(RandomGames, ShiftedSolvesStronglyMonotoneOnesOnAnyGraph) {
  const std::size_t games = count_from("NASHMESH_RANDOM_GAMES", 12);
  Tally tally;
  for (RandomCase& drawn : strongly_monotone_cases(games, {"method.integrator=shifted"}))
    tally.play(std::move(drawn));
  tally.expect_share(games, 60);
}

TEST(RandomGames, ShiftedSolvesOnesWithKinksAndCurves) {
  const std::size_t games = count_from("NASHMESH_RANDOM_GAMES", 6);
  Tally tally;
  for (RandomCase& drawn :
       kinked_cases(games, {"method.integrator=shifted", "stop={tolerance: 1e-6, rounds: 200000}"}))
    tally.play(std::move(drawn));
  tally.expect_share(games, 20);
}

TEST(RandomGames, ShiftedFindsTheLeastNormEquilibriumOfMerelyMonotoneOnes) {
  const std::size_t games = count_from("NASHMESH_RANDOM_GAMES", 10);
  Tally tally;
  for (RandomCase& drawn :
       merely_monotone_cases(games, {"method.integrator=shifted", "stop={tolerance: 1e-6, rounds: 500000}"}))
    tally.play(std::move(drawn));
  tally.expect_share(games, 20);
}

TEST(RandomGames, ShiftedComesAsNearAsExplicitOnMerelyMonotoneOnes) {
  const std::size_t games = count_from("NASHMESH_RANDOM_GAMES", 6);
  const auto errors = [&](const std::string& method) {
    std::vector<double> found;
    for (RandomCase& drawn :
         merely_monotone_cases(games, {"method.integrator=" + method, "stop.rounds=30000"})) {
      Players run(std::move(drawn.scenario));
      run.play();
      found.push_back(oracle::relative_error(run.x(), drawn.answer));
      fmt::print("{} {} {:.1e}\n", drawn.name, method, found.back());
    }
    return found;
  };
  const auto plain = errors("explicit"), shifted = errors("shifted");
  std::size_t worse = 0;
  for (std::size_t k = 0; k < games; ++k) worse += shifted[k] > std::max(plain[k], 1e-6) ? 1 : 0;
  fmt::print("shifted is farther from the least-norm equilibrium in {} of {}.\n", worse, games);
  EXPECT_LE(worse, games / 6);
}

}  // namespace
}  // namespace nashmesh
