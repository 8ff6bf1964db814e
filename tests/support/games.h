#pragma once

#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

/// Scenarios that the tests of several methods use.
namespace nashmesh::games {

/// The paper's five players. Its equilibria without the cap are all multiples of (1, 1, 1, 1, 1).
inline const std::string five = R"(
players:
  - {name: a, variables: {a: {min: -1, max: 1, start: 3}}, cost: a*(a - b - e)}
  - {name: b, variables: {b: {min: -2, max: 2}}, cost: b*(1.5*b - a - c - d)}
  - {name: c, variables: {c: {min: -3, max: 3, start: 2}}, cost: c*(c/2 - b)}
  - {name: d, variables: {d: {min: -4, max: 4}}, cost: d*(d/2 - b)}
  - {name: e, variables: {e: {min: -5, max: 5}}, cost: e*(e/2 - a)}
graph: ring
)";
inline const std::string five_capped = five + "shared: [a + b + c + d + e <= -1]\n";
inline const std::vector<double> five_capped_answer(5, -0.2);

/// Three Cournot firms under a cap, which leaves the price at 14.
inline const std::string three_firms = R"(
players:
  - {name: firm, count: 3, variables: {q: {min: 0, max: 10}}, cost: "(i - 20 + sum(q))*q[i]"}
shared: [sum(q) <= 6]
graph: path
)";
inline const std::vector<double> three_firms_answer{3, 2, 1};
inline constexpr double three_firms_multiplier = 10;

/// Players ann and bob, with one variable each: u and v.
inline std::string pair(const std::string& u, const std::string& cost_u, const std::string& v,
                        const std::string& cost_v, const std::string& rest = "") {
  return "players:\n  - {name: ann, variables: {u: {" + u + "}}, cost: '" + cost_u +
         "'}\n  - {name: bob, variables: {v: {" + v + "}}, cost: '" + cost_v + "'}\ngraph: path\n" + rest +
         "\n";
}

/// A zero-sum game that circles (0.5, -0.25).
inline std::string circling(const std::string& rest = "") {
  const std::string box = "min: -2, max: 2, start: 1";
  return pair(box, "(u - 0.5)*(v + 0.25)", box, "-(u - 0.5)*(v + 0.25)", rest);
}

/// Firms in one market under a cap. At the equilibrium each makes `cap`.
inline std::string market(int firms, const std::string& graph) {
  return "parameters: {n: " + std::to_string(firms) + R"(, cap: 12}
players:
  - {name: firm, count: n, variables: {q: {min: 0}}, cost: 'q[i]^2 - q[i]*(100 - 2*sum(q)/n)'}
shared: [sum(q) <= cap*n]
graph: )" +
         graph + "\n";
}

/// NASHMESH_RANDOM_GAMES and NASHMESH_FIRST_SEED choose a longer run.
inline std::vector<std::uint64_t> random_seeds() {
  const auto setting = [](const char* name, std::uint64_t otherwise) -> std::uint64_t {
    const char* text = std::getenv(name);
    return text != nullptr ? std::strtoull(text, nullptr, 10) : otherwise;
  };
  std::vector<std::uint64_t> seeds(setting("NASHMESH_RANDOM_GAMES", 60));
  std::iota(seeds.begin(), seeds.end(), setting("NASHMESH_FIRST_SEED", 0));
  return seeds;
}

}  // namespace nashmesh::games
