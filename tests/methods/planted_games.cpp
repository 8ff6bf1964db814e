#include "tests/methods/planted_games.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "base/random.h"
#include "tests/oracle/oracle.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

using games::pair;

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

/// The smooth stand-ins for max and abs, whose slopes level off, and a parabola.
const std::array<Curve, 4> bends = {{
    {"log(1 + exp({0}))", [](double z) { return 1 / (1 + std::exp(-z)); }},
    {"sqrt(1 + {0}^2)", [](double z) { return z / std::sqrt(1 + z * z); }},
    {"log(exp({0}) + exp(-{0}))", [](double z) { return std::tanh(z); }},
    {"{0}^2", [](double z) { return 2 * z; }},
}};

}  // namespace

std::vector<Solved> solved_games() {
  const std::string unit = "min: 0, max: 1";
  return {
      {"capped", games::five_capped, games::five_capped_answer},
      {"line_of_equilibria", games::five, Numbers(5, 0)},
      {"one_player", "players: [{name: p, variables: {x: {max: 2}}, cost: (x - 3)^2}]\ngraph: ring", {2}},
      {"circling", games::circling(), {0.5, -0.25}},
      {"no_costs", pair("start: 5", "0", "start: -7", "0", "shared: [u + 2*v >= 5]"), {1, 2}},
      {"linear_costs", pair(unit, "-u", unit, "-v", "shared: [u + v <= 1]"), {0.5, 0.5}},
      {"faint_preference", pair(unit, "-u", unit, "-1.000001*v", "shared: [u + v <= 1]"), {0, 1}},
      {"large_answer", pair("", "(u + v - 4e6)^2", "start: 9", "(u + v - 4e6)^2"), {2e6, 2e6}},
      {"large_linear", pair("min: 0, max: 1e9", "-u", "min: 0", "(v - 1)^2"), {1e9, 1}},
      {"small_answer", pair("start: 1", "(u - 1e-6)^2", "", "(v - 2*u)^2"), {1e-6, 2e-6}},
      {"small_costs", pair("start: 3", "1e-12*(u + v - 2)^2", "", "1e-12*(u + v - 2)^2"), {1, 1}},
      {"large_costs", pair("start: 3", "1e12*(u + v - 2)^2", "", "1e12*(u + v - 2)^2"), {1, 1}},
      {"unequal_players", pair("", "1e6*(u - 1)^2", "", "1e-6*(v - 2)^2"), {1, 2}},
      {"unequal_players_on_a_row",
       pair("", "1e3*(u - 1)^2", "", "1e-3*(v - 2)^2", "shared: [u + v <= 1]"),
       {1 - 2 / (1e6 + 1), 2 / (1e6 + 1)}},
      {"faint_curvature", pair("", "(u + v - 2)^2 + 1e-7*(u - 5)^2", "", "(u + v - 2)^2"), {5, -3}},
      {"no_slater_point",
       pair("", "(u - 3)^2", "", "(v - 1)^2", "shared: [u + v <= 2, 2*u + 2*v >= 4]"),
       {2, 0}},
      {"single_feasible_point", pair(unit, "u^2", unit, "v", "shared: [u + v >= 2]"), {1, 1}},
      {"redundant_rows",
       pair("", "(u - 3)^2", "", "(v - 3)^2", "shared: [u <= 1, v <= 1, u + v <= 2, 1e6*u + 1e6*v <= 2e6]"),
       {1, 1}},
      {"logarithm_at_zero",
       pair("min: 0", "u - 2*log(u)", "min: 0", "v - log(v)", "shared: [u + v <= 1.5]"),
       {1, 0.5}},
      {"shares_at_zero", pair("min: 0", "u - 4*u/(u + v)", "min: 0", "v - 4*v/(u + v)"), {1, 1}},
      {"price_at_zero",
       pair("min: 0", "0.55*u - u*((u + v)/8)^-0.9", "min: 0", "0.55*v - v*((u + v)/8)^-0.9"),
       {4, 4}},
      {"root_at_zero", pair("min: 0", "u - 4*sqrt(u)", "min: 0", "v^1.5 + v"), {4, 0}},
      {"entropy", pair(unit, "u*log(u) + 19*u", unit, "v*log(v)"), {std::exp(-20.0), std::exp(-1.0)}},
      {"entropy_below_any_double", pair(unit, "u*log(u) + 1000*u", "", "(v - 2)^2"), {0, 2}},
      {"start_beside_a_pole",
       pair("min: 0, start: 1e-60", "u*log(u) - 3*u", "min: 0, start: 1e-60", "v - 4*sqrt(v)"),
       {std::exp(2.0), 4}},
      {"start_beside_a_shared_pole",
       pair("min: 0, start: 1e-30", "u - 5*log(u + 2*v)", "min: 0", "2*v - 5*log(u + 2*v)"),
       {1, 2}},
      {"utilities_of_unequal_size",
       pair("min: 0", "-sqrt(u)", "min: 0", "-0.001*sqrt(v)", "shared: [u <= 0.01, u + v <= 1000]"),
       {0.01, 999.99}},
      {"wall_ahead", pair("", "exp(u) - 1e5*u + u*v", "", "v^2/2 - u*v + v*log(1e5)"), {std::log(1e5), 0}},
      {"dominated_strategy",
       R"(players:
  - name: p
    variables: {a: {min: 0}, b: {min: 0}, c: {min: 0}}
    cost: a*log(a) + b*log(b) + c*log(c) + b*d + 90*c
    constraints: [a + b + c == 1]
  - {name: q, variables: {d: {}}, cost: (d - log(3))^2})",
       {0.75, 0.25, 0, std::log(3.0)}},
      {"steep_start", pair("start: 30", "exp(u) - 2*u", "start: -30", "exp(v) - v"), {std::log(2.0), 0}},
      {"curved_and_flat", pair("start: 4", "exp(u + 2*v - 5) - u", "", "exp(u + 2*v - 5) - 2*v"), {1, 2}},
      {"no_curvature_at_the_answer", pair("", "(u - 1)^4", "", "(v + 2)^4"), {1, -2}},
      {"start_where_a_distance_has_no_slope",
       R"yaml(players:
  - {name: a, variables: {p: {size: 2}}, cost: sum(p^2) + norm(p - q)}
  - {name: b, variables: {q: {size: 2}}, cost: "sum((q - [3, 4])^2) + norm(p - q)"})yaml",
       {0.3, 0.4, 2.7, 3.6}},
      {"barrier_between_players",
       pair("start: -9", "(u - 1.5)^2 - log(v - u)", "start: -8", "(v - 1.5)^2 - log(v - u)"),
       {1, 2}},
      {"ball",
       R"(players:
  - {name: p, variables: {a: {}, b: {}}, cost: -3*a - 4*b + a*c, ball: {radius: 1}}
  - {name: q, variables: {c: {}}, cost: (c - a + 0.6)^2}
graph: path)",
       {0.6, 0.8, 0}},
  };
}

Solved pole_game(std::uint64_t seed) {
  Random random(seed);
  Solved game{"poles", "players:\n", Numbers(2 + random.below(5))};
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

Solved bent_game(std::uint64_t seed) {
  Random random(seed);
  Solved game{"bends", "players:\n", Numbers(1 + random.below(5))};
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

Solved affine_game(std::uint64_t seed) {
  const auto drawn = oracle::random_game(seed);
  return {drawn.kind, drawn.scenario, oracle::least_norm_equilibrium(drawn.game)};
}

Solved dynamic_game(std::uint64_t seed) {
  const auto [kind, scenario, answer] = oracle::dynamic_game(seed);
  return {kind, scenario, answer};
}

Solved kinked_game(std::uint64_t seed) {
  const auto [kind, scenario, answer] = oracle::kinked_game(seed);
  return {kind, scenario, answer};
}

}  // namespace nashmesh
