// The method's own computing in a standing game, with no link, coordinator or reading of the scenario.
//   bench_sweeps SCENARIO < REQUESTS    prints for each the seconds of all players together, and of the
//   slowest
#include <algorithm>
#include <iostream>
#include <numeric>

#include "agent/problem.h"
#include "agent/request.h"
#include "base/clock.h"
#include "check/check.h"
#include "coordinator/planner.h"

namespace nashmesh {
namespace {

struct Solver {
  std::unique_ptr<Problem> problem;
  std::unique_ptr<Integrator> integrator;
};

/// Returns each player's seconds. `solvers` holds the last solve, or nothing.
std::vector<double> solve_again(const Scenario& scenario, std::vector<Solver>& solvers) {
  const Planner planner(scenario, 1);
  const Graph& graph = scenario.game.graph;
  std::vector<double> seconds(graph.size());
  const auto each_player = [&](const auto& work) {
    for (std::size_t player = 0; player < graph.size(); ++player) {
      seconds[player] -= monotonic_seconds();
      work(player);
      seconds[player] += monotonic_seconds();
    }
  };
  std::vector<Solver> next(graph.size());
  for (std::size_t player = 0; player < graph.size(); ++player)
    next[player].problem = std::make_unique<Problem>(planner.plan(), planner.role(player), PrivateSource{});
  each_player([&](std::size_t player) {
    next[player].integrator = next[player].problem->make_integrator();
    if (!solvers.empty()) next[player].integrator->take_over(*solvers[player].integrator);
  });
  while (!next[0].integrator->ending()) {
    // Senders come in order, as a receiver's links do.
    std::vector<std::vector<std::vector<double>>> inboxes(graph.size());
    each_player([&](std::size_t player) {
      std::size_t link = 0;
      for (const auto& neighbour : graph.neighbours(player))
        next[player].integrator->write(link++, inboxes[neighbour.player].emplace_back());
    });
    each_player([&](std::size_t player) {
      const std::vector<std::span<const double>> messages(inboxes[player].begin(), inboxes[player].end());
      next[player].integrator->advance(messages);
    });
  }
  solvers.swap(next);
  return seconds;
}

}  // namespace
}  // namespace nashmesh

int main(int count, char** words) try {
  using namespace nashmesh;
  if (count != 2) throw std::runtime_error("usage: bench_sweeps SCENARIO < REQUESTS");
  ReadOptions options;
  std::vector<Solver> solvers;
  for (std::string line; std::getline(std::cin, line);) {
    options.overrides = changed(options.overrides, parse_request(line).changes);
    Scenario scenario = read_scenario(words[1], options);
    check_scenario(scenario, {.assumptions_only = true});
    const auto seconds = solve_again(scenario, solvers);
    std::cout << std::accumulate(seconds.begin(), seconds.end(), 0.0) << ' ' << std::ranges::max(seconds)
              << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
