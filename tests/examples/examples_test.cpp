// Each game's data and gradient are restated here, so that the reader and the derivatives are tested too.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <fstream>
#include <numbers>
#include <sstream>
#include <utility>

#include "tests/examples/example.h"

namespace nashmesh {
namespace {

using oracle::AffineGame, oracle::unbounded, oracle::Vector;

/// Ones at `count` places, `stride` apart.
Vector ones_at(std::size_t size, std::size_t first, std::size_t count, std::size_t stride) {
  Vector line(size);
  for (std::size_t k = 0; k < count; ++k) line[first + k * stride] = 1;
  return line;
}

/// Where a function that falls on [low, high] crosses zero.
template <class Function>
double crossing(double low, double high, const Function& function) {
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (function(middle) > 0 ? low : high) = middle;
  }
  return low;
}

TEST(Examples, AllPassTheChecks) {
  int examples = 0;
  for (const auto& file : std::filesystem::directory_iterator(testing::source_path("examples"))) {
    if (file.path().extension() != ".yaml") continue;
    ++examples;
    for (const auto& [section, topic, verdict, text] : check_scenario(read_scenario(file.path()))) {
      const bool must_hold = topic == "Convex costs" || topic == "Monotone game" || topic == "Feasible set";
      EXPECT_LE(verdict, must_hold ? Finding::Verdict::holds : Finding::Verdict::note)
          << file << ": " << text;
    }
  }
  EXPECT_GE(examples, 14);
}

TEST(Examples, NetworkCournotMatchesTheCentralSolver) {
  constexpr std::size_t firms = 6, markets = 3, size = firms * markets;
  const Vector top_price{40, 36, 44}, slope{1, 0.8, 1.2}, intake{14, 30, 12};
  const Vector unit_cost{6, 8, 5, 9, 7, 10}, capacity{9, 12, 8, 12, 10, 12};
  AffineGame game(size);
  game.lower = Vector(size, 0);
  game.upper = {8, 8, 0, 8, 0, 0, 0, 8, 8, 8, 8, 8, 0, 0, 8, 0, 8, 8};
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t firm = i / markets, market = i % markets;
    game.offset[i] = unit_cost[firm] - top_price[market];
    for (std::size_t j = 0; j < size; ++j) {
      const double same_firm = j / markets == firm ? 1 : 0;
      game.matrix[i][j] = same_firm / 2 + (j % markets == market ? slope[market] * (1 + same_firm) : 0);
    }
    if (market == 0) game.rows.push_back({ones_at(size, i, markets, 1), -unbounded, capacity[firm]});
    if (firm == 0) game.rows.push_back({ones_at(size, i, firms, markets), -unbounded, intake[market]});
  }
  expect_example_reaches("network-cournot", oracle::least_norm_equilibrium(game));
}

TEST(Examples, ChargingMatchesTheCentralSolver) {
  constexpr std::size_t cars = 8, hours = 12, size = cars * hours;
  const Vector households{42, 40, 35, 28, 22, 18, 16, 16, 18, 23, 31, 38};
  const Vector need{24, 18, 30, 12, 22, 16, 28, 20}, charger{7, 3.7, 7, 3.7, 7, 3.7, 11, 7};
  constexpr std::array<std::size_t, cars> hours_away{0, 1, 0, 3, 2, 0, 4, 1};
  // The gradient is in units of 0.005, which changes no equilibrium.
  AffineGame game(size);
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t car = i / hours, hour = i % hours;
    game.matrix[i] = ones_at(size, hour, cars, hours);
    game.matrix[i][i] += 3;
    game.offset[i] = 10 + households[hour];
    game.lower[i] = 0;
    game.upper[i] = hour < hours_away[car] ? 0 : charger[car];
    if (hour == 0) game.rows.push_back({ones_at(size, i, hours, 1), need[car], need[car]});
    if (car == 0) game.rows.push_back({ones_at(size, i, cars, hours), -unbounded, 44 - households[hour]});
  }
  expect_example_reaches("charging", oracle::least_norm_equilibrium(game));
}

TEST(Examples, RiverBasinMatchesTheCentralSolverAndThePublishedFigures) {
  AffineGame game(3);
  game.matrix = {{0.04, 0.01, 0.01}, {0.01, 0.12, 0.01}, {0.01, 0.01, 0.04}};
  game.offset = {-2.9, -2.88, -2.85};
  game.lower = {0, 0, 0};
  game.rows = {{{3.25, 1.25, 4.125}, -unbounded, 100}, {{2.2915, 1.5625, 2.8125}, -unbounded, 100}};
  const Record record = expect_example_reaches("river-basin", oracle::least_norm_equilibrium(game));
  EXPECT_LT(oracle::relative_error(record.last.x, Vector{21.145, 16.028, 2.726}), 1e-4);
  ASSERT_EQ(record.constraints.size(), 2);
  EXPECT_NEAR(record.constraints[0].multiplier, 0.574, 1e-3);
  EXPECT_NEAR(record.constraints[1].multiplier, 0, 1e-6);
}

// Gradient steps on the positions and on the multipliers, with the plane as the complex numbers.
TEST(Examples, FormationMatchesAPrimalDualIteration) {
  using Point = std::complex<double>;
  constexpr std::size_t robots = 6;
  constexpr double step = 0.05;
  const std::array<Point, robots> base{{{5, 0}, {2, 4}, {-1, 3}, {-5, 1}, {-2, -4}, {1, -2}}};
  const Vector tether{1.5, 2, 2, 1.5, 2, 2};
  const auto beyond_range = [](double value) { return value - std::clamp(value, -2.5, 2.5); };
  std::array<Point, robots> position = base, tension{};
  const auto off_corner = [&](std::size_t i) {
    return position[i % robots] - std::polar(2.0, std::numbers::pi * static_cast<double>(i) / 3);
  };
  double change = 1;
  for (int round = 0; round < 100'000 && change > 1e-13; ++round) {
    change = 0;
    for (std::size_t i = 0; i < robots; ++i) {
      const std::size_t next = (i + 1) % robots, previous = (i + robots - 1) % robots;
      const Point stretch = tension[i] + position[i] - position[next];
      const Point pulled{beyond_range(stretch.real()), beyond_range(stretch.imag())};
      change += std::abs(pulled - std::exchange(tension[i], pulled));
      const Point gradient = 0.4 * (position[i] - base[i]) + 4.0 * off_corner(i) - 2.0 * off_corner(next) -
                             2.0 * off_corner(previous) + tension[i] - tension[previous];
      const Point away = position[i] - step * gradient - base[i];
      const Point moved = base[i] + away * std::min(1.0, tether[i] / std::abs(away));
      change += std::abs(moved - std::exchange(position[i], moved));
    }
  }
  ASSERT_LE(change, 1e-13);
  Vector answer;
  for (const Point& point : position) answer.insert(answer.end(), {point.real(), point.imag()});
  expect_example_reaches("formation", answer);
}

// The payoff matrix is skew, so each player mixes by its null vector (1, 2, 1).
TEST(Examples, MatrixGameMatchesItsClosedForm) {
  expect_example_reaches("matrix-game", {0.25, 0.5, 0.25, 0.25, 0.5, 0.25});
}

// A firm's output follows from the market's total and the price of a permit, and each of those from a
// bisection.
TEST(Examples, CournotMatchesTheMarketClearingPrices) {
  struct Firm {
    double unit_cost = 0, congestion = 0, capacity = 0, emission = 0;

    double output(double total, double permit) const {
      return std::clamp((100 - 0.05 * total - unit_cost - permit * emission) / (2 * congestion + 0.05), 0.0,
                        capacity);
    }
  };
  std::vector<Firm> firms;
  std::ifstream file(testing::source_path("examples/cournot-firms.csv"));
  for (std::string line; std::getline(file, line);) {
    std::replace(line.begin(), line.end(), ',', ' ');
    Firm firm;
    if (std::istringstream(line) >> firm.unit_cost >> firm.congestion >> firm.capacity >> firm.emission)
      firms.push_back(firm);
  }
  ASSERT_EQ(firms.size(), 100);
  Vector answer(firms.size());
  const double permit_price = crossing(0, 1000, [&](double permit) {
    const double total = crossing(0, 2000, [&](double guess) {
      double sum = 0;
      for (const Firm& firm : firms) sum += firm.output(guess, permit);
      return sum - guess;
    });
    double emitted = 0;
    for (std::size_t i = 0; i < firms.size(); ++i) {
      answer[i] = firms[i].output(total, permit);
      emitted += firms[i].emission * answer[i];
    }
    return emitted - 700;
  });
  const Record record = expect_example_reaches("cournot", answer);
  ASSERT_EQ(record.constraints.size(), 1);
  EXPECT_GT(permit_price, 1);
  EXPECT_NEAR(record.constraints[0].multiplier / permit_price, 1, 1e-4);
}

// The equilibria are the leads (3, 1, 0, -2) plus any shift, and the least norm has mean zero.
TEST(Examples, UnconstrainedMatchesItsClosedForm) {
  expect_example_reaches("unconstrained", {2.5, 0.5, -0.5, -2.5});
}

}  // namespace
}  // namespace nashmesh
