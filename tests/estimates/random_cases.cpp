#include "tests/estimates/random_cases.h"

#include <array>
#include <cstdlib>

#include "base/random.h"

namespace nashmesh {
namespace {

constexpr std::array graph_kinds{"ring", "random", "directed", "changing"};

/// A ring, or a random tree; with some more edges if `extra`.
Phase random_phase(std::uint32_t players, bool ring, bool extra, bool directed, Random& random) {
  Phase phase{{}, directed};
  for (std::uint32_t b = 1; b < players; ++b) {
    const auto parent = ring ? b - 1 : static_cast<std::uint32_t>(random.below(b));
    for (std::uint32_t a = 0; a < b; ++a) {
      const bool closing = ring && a == 0 && b + 1 == players;
      if (closing && (directed || a != parent)) phase.edges.push_back({b, a});
      if (a == parent || (extra && !closing && random.chance(0.1))) phase.edges.push_back({a, b});
    }
  }
  return phase;
}

Graph random_graph(std::uint32_t players, std::size_t kind, Random& random) {
  const bool directed = kind == 2 || (kind == 3 && random.chance(0.3));
  const bool ring = kind == 0 || directed || (kind == 3 && random.chance(0.5));
  Topology topology{{random_phase(players, ring, kind != 0 && random.chance(0.7), directed, random)}};
  if (kind < 3) return Graph::of(players, topology);
  topology.every = 1 + random.below(3);
  topology.seed = random.next();
  if (random.chance(0.5)) {
    topology.chance = 0.5;
    return Graph::of(players, topology);
  }
  const std::vector<Edge> edges = topology.phases[0].edges;
  topology.phases.assign(2 + random.below(2), {{}, directed});
  for (const Edge& edge : edges) topology.phases[random.below(topology.phases.size())].edges.push_back(edge);
  topology.shuffled = random.chance(0.3);
  return Graph::of(players, topology);
}

std::vector<RandomCase> cases(bool strong, std::size_t count, const std::vector<std::string>& overrides) {
  std::vector<RandomCase> found;
  for (std::uint64_t seed = 0; found.size() < count; ++seed) {
    const oracle::RandomGame drawn = oracle::random_game(seed);
    if ((drawn.kind == "strong" || drawn.kind == "market") != strong) continue;
    Scenario scenario = parse_scenario(drawn.scenario, "game.yaml", {overrides});
    const auto players = static_cast<std::uint32_t>(scenario.game.players.size());
    if (players < 2) continue;
    std::string name = scenario.game.name;
    if (strong) {
      Random random(seed);
      const std::size_t kind = found.size() % graph_kinds.size();
      scenario.game.graph = random_graph(players, kind, random);
      scenario.game.unique = random.chance(0.5);
      name += std::string(" ") + graph_kinds.at(kind);
    }
    found.push_back(
        {name, std::move(scenario), strong ? drawn.planted : oracle::least_norm_equilibrium(drawn.game)});
  }
  return found;
}

}  // namespace

std::vector<RandomCase> strongly_monotone_cases(std::size_t count,
                                                const std::vector<std::string>& overrides) {
  return cases(true, count, overrides);
}

std::vector<RandomCase> merely_monotone_cases(std::size_t count, const std::vector<std::string>& overrides) {
  return cases(false, count, overrides);
}

std::vector<RandomCase> kinked_cases(std::size_t count, const std::vector<std::string>& overrides) {
  std::vector<RandomCase> found;
  for (std::uint64_t seed = 0; found.size() < count; ++seed) {
    const oracle::SolvedGame drawn = oracle::kinked_game(seed);
    if (drawn.kind == "flat") continue;
    Scenario scenario = parse_scenario(drawn.scenario, "game.yaml", {overrides});
    found.push_back({scenario.game.name, std::move(scenario), drawn.answer});
  }
  return found;
}

std::size_t count_from(const char* variable, std::size_t otherwise) {
  const char* text = std::getenv(variable);
  return text != nullptr ? std::strtoull(text, nullptr, 10) : otherwise;
}

}  // namespace nashmesh
