// Seeded games with poles and walls, built round an answer that is chosen first.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "base/random.h"
#include "tests/law/games.h"
#include "tests/law/lock_step.h"
#include "tests/oracle/oracle.h"

namespace nashmesh {
namespace {

/// Strictly convex for x > 0, so the answer is the only one.
struct Curve {
  const char* formula;
  double (*slope)(double);
};

const std::array<Curve, 7> curves = {{
    {"{0}*log({0})", [](double x) { return std::log(x) + 1; }},
    {"-log({0})", [](double x) { return -1 / x; }},
    {"-sqrt({0})", [](double x) { return -0.5 / std::sqrt(x); }},
    {"-{0}^0.9", [](double x) { return -0.9 * std::pow(x, -0.1); }},
    {"1/{0}", [](double x) { return -1 / (x * x); }},
    {"exp({0})", [](double x) { return std::exp(x); }},
    {"{0}^4 + {0}^2", [](double x) { return 4 * x * x * x + 2 * x; }},
}};

struct Planted {
  std::string scenario;
  std::vector<double> answer;
};

/// Players round a ring push each other in opposite senses, and share a cap that binds at a chosen price.
Planted planted_game(std::uint64_t seed) {
  Random random(seed);
  Planted game{"players:\n", std::vector<double>(2 + random.below(5))};
  auto& x = game.answer;
  for (double& action : x) action = std::pow(10, random.uniform(-3, 1));
  const double price = std::pow(10, random.uniform(-2, 2)),
               push = random.chance(0.5) ? random.uniform(0, 1) : 0;
  std::string total = "0";
  double cap = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Curve& curve = curves[random.below(curves.size())];
    const std::size_t next = (i + 1) % x.size(), last = (i + x.size() - 1) % x.size();
    const double weight = std::pow(10, random.uniform(-2, 2));
    const double offset = weight * curve.slope(x[i]) + push * (x[next] - x[last]) + price;
    const std::string name = fmt::format("x{}", i);
    game.scenario += fmt::format(
        "  - {{name: p{0}, variables: {{{0}: {{min: 0, start: {1}}}}}, cost: '{2}*({3}) + {0}*({4}*(x{5} - "
        "x{6}) - ({7}))'}}\n",
        name, std::array{0.0, 1e-40, 5.0}[random.below(3)], weight,
        fmt::format(fmt::runtime(curve.formula), name), push, next, last, offset);
    total += " + " + name;
    cap += x[i];
  }
  game.scenario += fmt::format("shared: [{} <= {}]\n", total, cap);
  return game;
}

TEST(CurvedGames, ReachThePlantedAnswerOnRandomGames) {
  const auto seeds = games::random_seeds();
  std::vector<std::uint64_t> unfinished;
  for (const std::uint64_t seed : seeds) {
    const auto [scenario, answer] = planted_game(seed);
    LockStep run(parse_scenario(scenario), seed % 4 == 0);
    if (run.play().status == Status::converged) {
      EXPECT_LE(oracle::relative_error(run.x(), answer), 1e-6) << "seed " << seed << "\n" << scenario;
    } else {
      unfinished.push_back(seed);
    }
  }
  std::cout << seeds.size() - unfinished.size() << " of " << seeds.size() << " converged\n";
  EXPECT_THAT(unfinished, testing::SizeIs(testing::Le(seeds.size() / 200)));
}

TEST(CurvedGames, ARunFrozenAtAPoleIsNotCalledConverged) {
  for (const std::string method : {"{integrator: explicit}", "{schedule: {gamma: 1e-200, sigma: 1}}"}) {
    const std::string rest = "stop: {tolerance: 1e-3, rounds: 20}\nmethod: " + method;
    LockStep run(parse_scenario(games::pair("min: 0, start: 1e-60", "u*log(u) - 3*u", "", "v^2", rest)));
    EXPECT_EQ(run.play().status, Status::limit) << method;
  }
}

}  // namespace
}  // namespace nashmesh
