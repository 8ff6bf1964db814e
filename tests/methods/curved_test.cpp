// Seeded games with poles, walls and bends, built round an answer that is chosen first.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "base/random.h"
#include "tests/methods/games.h"
#include "tests/methods/lock_step.h"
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

/// The smooth stand-ins for max and abs, whose slopes level off, and a parabola.
const std::array<Curve, 4> bends = {{
    {"log(1 + exp({0}))", [](double z) { return 1 / (1 + std::exp(-z)); }},
    {"sqrt(1 + {0}^2)", [](double z) { return z / std::sqrt(1 + z * z); }},
    {"log(exp({0}) + exp(-{0}))", [](double z) { return std::tanh(z); }},
    {"{0}^2", [](double z) { return 2 * z; }},
}};

/// The same ring, but each answer lies in a narrow bend, up to thousands of its widths from the start.
Planted bent_game(std::uint64_t seed) {
  Random random(seed);
  Planted game{"players:\n", std::vector<double>(1 + random.below(5))};
  auto& x = game.answer;
  const auto decades = [&](double low, double high) { return std::pow(10, random.uniform(low, high)); };
  const double scale = decades(0, 2.5);
  for (double& action : x) action = random.uniform(-scale, scale);
  const double price = random.chance(0.5) ? decades(-2, 1) : 0,
               push = random.chance(0.3) ? decades(-3, 0) : 0;
  const std::string box = random.chance(0.5) ? fmt::format("min: {}, max: {}", -3 * scale, 3 * scale) : "";
  std::string total = "0";
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Curve& curve = bends[random.below(bends.size())];
    const std::size_t next = (i + 1) % x.size(), last = (i + x.size() - 1) % x.size();
    const double weight = decades(-1, 1), sharpness = decades(-1, 1), z = random.uniform(-2, 2);
    const double offset = weight * sharpness * curve.slope(z) + push * (x[next] - x[last]) + price;
    const std::string argument = fmt::format("({}*(x{} - ({})) + ({}))", sharpness, i, x[i], z);
    game.scenario += fmt::format(
        "  - {{name: p{0}, variables: {{x{0}: {{{1}}}}}, cost: '{2}*{3} + x{0}*({4}*(x{5} - x{6}) - "
        "({7}))'}}\n",
        i, box, weight, fmt::format(fmt::runtime(curve.formula), argument), push, next, last, offset);
    total += fmt::format(" + x{} - ({})", i, x[i]);
  }
  if (price > 0) game.scenario += fmt::format("shared: [{} <= 0]\n", total);
  return game;
}

void expect_planted_answers(Planted (*draw)(std::uint64_t)) {
  const auto seeds = games::random_seeds();
  std::vector<std::uint64_t> unfinished;
  for (const std::uint64_t seed : seeds) {
    const auto [scenario, answer] = draw(seed);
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

TEST(CurvedGames, ReachThePlantedAnswerOnRandomGames) { expect_planted_answers(planted_game); }

TEST(CurvedGames, FindANarrowBendOnRandomGames) { expect_planted_answers(bent_game); }

TEST(CurvedGames, LeaveACornerThatIsFlatAlongEachAxis) {
  for (const auto& [cost, answer] :
       std::vector<std::pair<std::string, std::vector<double>>>{{"-a^0.3*b^0.7", {3, 7}},
                                                                {"-sqrt(a*b)", {5, 5}},
                                                                {"-(sqrt(a) + 2*sqrt(b))^2", {2, 8}},
                                                                {"-(a*b)^0.25 + (a + b)/4", {1, 1}},
                                                                {"-sqrt(a*b) + a + b", {0, 0}}}) {
    LockStep run("players: [{name: ann, variables: {a: {min: 0}, b: {min: 0}}, cost: '" + cost +
                 "'}]\nshared: [a + b <= 10]\n");
    EXPECT_EQ(run.play().status, Status::converged) << cost;
    EXPECT_LE(oracle::relative_error(run.x(), answer), 1e-6) << cost;
  }
}

TEST(CurvedGames, AVeryFlatMinimumIsFoundToTheToleranceOrNotClaimed) {
  for (const int power : {4, 6, 8, 12, 20}) {
    LockStep run(games::pair("", fmt::format("(u - 0.1)^{}", power), "", "(v - 3)^2"));
    const bool converged = run.play().status == Status::converged;
    EXPECT_TRUE(converged || power > 12) << power;
    EXPECT_TRUE(!converged || oracle::relative_error(run.x(), std::array{0.1, 3.0}) <= 1e-6) << power;
  }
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
