// The examples that plan over time or space, restated for a central solver, and the headline round counts.
#include <gmock/gmock.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "tests/examples/example.h"

namespace nashmesh {
namespace {

using oracle::AffineGame, oracle::unbounded, oracle::Vector;

/// Adds lower <= the sum of coefficient * x[place] <= upper.
void add_row(AffineGame& game, const std::vector<std::pair<std::size_t, double>>& terms, double lower,
             double upper) {
  Vector row(game.size());
  for (const auto& [place, coefficient] : terms) row[place] += coefficient;
  game.rows.push_back({row, lower, upper});
}

TEST(Examples, PlatoonMatchesTheCentralSolver) {
  constexpr std::size_t trucks = 2, steps = 6;
  const Vector p0{1, -15}, v0{20.5, 21}, cruise{22, 24};
  AffineGame game(3 * trucks * steps);
  for (std::size_t i = 0; i < trucks; ++i) {
    for (std::size_t k = 0; k < steps; ++k) {
      const std::size_t a = 3 * steps * i + k, v = a + steps, p = v + steps,
                        other = (p + 3 * steps) % game.size();
      game.lower[a] = -4;
      game.upper[a] = 1.5;
      game.matrix[a][a] = 1;
      game.matrix[v][v] = 2;
      game.offset[v] = -2 * cruise[i];
      game.matrix[p][p] = 0.04;
      game.matrix[p][other] = -0.04;
      game.offset[p] = i == 0 ? -0.64 : 0.64;
      if (k == 0) {
        add_row(game, {{v, 1}, {a, -0.25}}, v0[i], v0[i]);
        add_row(game, {{p, 1}, {v, -0.125}}, p0[i] + v0[i] / 8, p0[i] + v0[i] / 8);
      } else {
        add_row(game, {{v, 1}, {v - 1, -1}, {a, -0.25}}, 0, 0);
        add_row(game, {{p, 1}, {p - 1, -1}, {v - 1, -0.125}, {v, -0.125}}, 0, 0);
      }
      if (i == 1) add_row(game, {{other, 1}, {p, -1}, {v, -0.5}}, 5, unbounded);
    }
  }
  const Record record =
      expect_example_reaches("platoon", oracle::least_norm_equilibrium(game), {"n=2", "T=6", "p0=[1, -15]"});
  EXPECT_GT(record.constraints.back().multiplier, 0.1);
}

TEST(Examples, HomeBatteriesMatchTheCentralSolver) {
  constexpr std::size_t homes = 2, steps = 6;
  const Vector capacity{10, 12}, power{3, 4};
  AffineGame game(3 * homes * steps);
  game.lower = Vector(game.size(), 0);
  for (std::size_t t = 0; t < steps; ++t) {
    const auto wave = [&](double peak) {
      return std::cos(std::numbers::pi * (4 * static_cast<double>(t + 1) - peak) / 12);
    };
    const double demand = 1.2 + 0.9 * wave(20) - 0.5 * wave(13);
    std::vector<std::pair<std::size_t, double>> load;
    for (std::size_t i = 0; i < homes; ++i) {
      const std::size_t c = 3 * steps * i + t, d = c + steps, s = d + steps;
      load.insert(load.end(), {{c, 1}, {d, -1}});
      game.upper[c] = game.upper[d] = power[i];
      game.upper[s] = capacity[i];
      if (t + 1 == steps) game.lower[s] = capacity[i] / 2;
      const double first = t == 0 ? capacity[i] / 2 : 0;
      add_row(game, {{s, 1}, {s - 1, t == 0 ? 0 : -1}, {c, -3.76}, {d, 4 / 0.94}}, first, first);
    }
    // The gradient is in units of dt/100.
    for (const auto& [row, sign] : load) {
      game.offset[row] = sign * (10 + 8 * demand);
      for (const auto& [column, other_sign] : load)
        game.matrix[row][column] = sign * other_sign * (row / (3 * steps) == column / (3 * steps) ? 8 : 4);
      game.matrix[row][row] += 2;
    }
    add_row(game, load, -unbounded, 2 * (1.64 - demand));
  }
  expect_example_reaches("home-batteries", oracle::least_norm_equilibrium(game),
                         {"n=2", "T=6", "capacity=[10, 12]"});
}

// Each workshop also chooses its peak and its excess over the contract, after the 18 powers.
TEST(Examples, DemandChargeMatchesTheCentralSolver) {
  constexpr std::size_t shops = 3, shifts = 6, powers = shops * shifts;
  const Vector tariff{0.10, 0.12, 0.22, 0.18, 0.30, 0.16}, energy{60, 90, 120}, contract{12, 20, 22};
  AffineGame game(2 * powers + shops);
  game.lower = Vector(game.size(), 0);
  for (std::size_t p = 0; p < powers; ++p) {
    const std::size_t i = p / shifts, h = p % shifts, excess = powers + p, peak = 2 * powers + i;
    for (std::size_t j = 0; j < shops; ++j) game.matrix[p][j * shifts + h] = j == i ? 0.004 : 0.002;
    game.offset[p] = tariff[h];
    game.offset[excess] = 0.04;
    game.offset[peak] = 0.25;
    add_row(game, {{p, 1}, {excess, -1}}, -unbounded, contract[i]);
    add_row(game, {{p, 1}, {peak, -1}}, -unbounded, 0);
    if (h == 0)
      add_row(game, {{p, 1}, {p + 1, 1}, {p + 2, 1}, {p + 3, 1}, {p + 4, 1}, {p + 5, 1}}, energy[i],
              energy[i]);
    if (i == 0) add_row(game, {{p, 1}, {p + shifts, 1}, {p + 2 * shifts, 1}}, -unbounded, 52);
  }
  Vector answer = oracle::least_norm_equilibrium(game);
  answer.resize(powers);
  const Record record = run_example("demand-charge");
  EXPECT_LT(oracle::relative_error(record.last.x, answer), 1e-6);
}

// The chain's tension in a link is the pull of the targets beyond it. It must lie along the link, and be zero
// unless the link is at its full length.
TEST(Examples, RadioRangeBalancesItsForces) {
  using Point = std::complex<double>;
  const std::vector<Point> target{{1, 4}, {6, 5}, {9, 0}, {5, -4}, {11, -6}};
  const Vector urgency{1, 2, 1, 1, 3}, x = run_example("radio-range").last.x;
  ASSERT_EQ(x.size(), 10);
  Point tension;
  for (std::size_t i = target.size(); i-- > 0;) {
    const Point position{x[2 * i], x[2 * i + 1]};
    const Point link = position - (i == 0 ? Point() : Point(x[2 * i - 2], x[2 * i - 1]));
    tension += 2 * urgency[i] * (target[i] - position);
    EXPECT_LE(std::abs(link), 3.5 + 1e-6);
    EXPECT_LE(std::abs(tension - std::abs(tension) * link / 3.5), 1e-4) << i;
  }
}

// A quarter above the counts of docs/performance.md, and at least one more.
TEST(Examples, KeepTheirSweepCounts) {
  const std::vector<std::pair<std::string, std::uint64_t>> ceilings{
      {"five-players", 10}, {"robots", 5},  {"cournot", 5},         {"cournot-20x7", 4},
      {"charging", 4},      {"platoon", 6}, {"home-batteries", 11}, {"shared-plant", 4}};
  for (const auto& [name, most] : ceilings) EXPECT_LE(run_example(name).last.sweeps.value(), most) << name;
  EXPECT_LE(run_example("platoon", {"T=50"}).last.sweeps.value(), 8);
}

}  // namespace
}  // namespace nashmesh
