// Seeded games of five kinds. docs/development.md says how to run more of them.
#include <gmock/gmock.h>

#include "tests/methods/lock_step.h"
#include "tests/methods/planted_games.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

/// Returns the seeds of the games that did not converge. None may converge to a wrong answer.
std::vector<std::uint64_t> unfinished_among(Solved (*draw)(std::uint64_t),
                                            const std::vector<std::uint64_t>& seeds,
                                            bool some_by_gradient = false) {
  std::vector<std::uint64_t> unfinished;
  double worst = 0;
  for (const std::uint64_t seed : seeds) {
    const auto [kind, scenario, answer] = draw(seed);
    // Nothing is proved of a cost that is known by its gradient alone.
    const bool unproved = seed % 4 == 0;
    LockStep run(parse_scenario(scenario),
                 {.gradient_only = unproved && some_by_gradient, .checked = !unproved});
    if (const Ending ending = run.play(); ending.status != Status::converged) {
      std::cout << "seed " << seed << " (" << kind << "): " << ending.reason << "\n";
      unfinished.push_back(seed);
      continue;
    }
    const double error = oracle::relative_error(run.x(), answer);
    EXPECT_LE(error, 1e-6) << "seed " << seed << " (" << kind << ") is called converged";
    worst = std::max(worst, error);
  }
  std::cout << seeds.size() - unfinished.size() << " of " << seeds.size() << " converged; largest error "
            << worst << "\n";
  return unfinished;
}

void expect_answers(Solved (*draw)(std::uint64_t), bool some_by_gradient = false) {
  const auto seeds = games::random_seeds();
  EXPECT_THAT(unfinished_among(draw, seeds, some_by_gradient),
              testing::SizeIs(testing::Le(seeds.size() / 200)));
}

TEST(RandomGames, Affine) { expect_answers(affine_game); }
TEST(RandomGames, WithPoles) { expect_answers(pole_game, true); }
TEST(RandomGames, WithNarrowBends) { expect_answers(bent_game, true); }
TEST(RandomGames, WithDynamicsAndLinearCosts) { expect_answers(dynamic_game); }
TEST(RandomGames, WithKinksAndCurvedConstraints) { expect_answers(kinked_game); }

// Unbounded multipliers, late corners in the path, and players a million apart in scale. In seeds 384 and 696
// rounding alone can move the answer by most of the tolerance, so they may end without one.
TEST(RandomGames, AwkwardDraws) {
  EXPECT_THAT(unfinished_among(affine_game, {201, 216, 384, 696, 815, 945, 1161, 2467, 14992}),
              testing::IsSubsetOf({384U, 696U}));
}

}  // namespace
}  // namespace nashmesh
