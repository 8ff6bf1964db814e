// Times one player's arithmetic, with no network.
//   bench_arithmetic SCENARIO [KEY=VALUE]...    prints the seconds for its cost, its gradient and one sample
#include <fmt/format.h>

#include "agent/problem.h"
#include "base/clock.h"
#include "coordinator/planner.h"
#include "proto/outcome.h"
#include "scenario/scenario.h"

namespace {

/// The best of several batches, since noise only ever adds.
template <class Work>
double seconds_per_call(Work work) {
  constexpr int batches = 20, calls = 2000;
  double best = nashmesh::infinity;
  for (int batch = 0; batch < batches; ++batch) {
    const double began = nashmesh::monotonic_seconds();
    for (int call = 0; call < calls; ++call) work();
    best = std::min(best, (nashmesh::monotonic_seconds() - began) / calls);
  }
  return best;
}

}  // namespace

int main(int count, char** words) try {
  using namespace nashmesh;
  if (count < 2) throw InputError("usage: bench_arithmetic SCENARIO [KEY=VALUE]...");
  const Scenario scenario = read_scenario(words[1], {{words + 2, words + count}});
  const Game& game = scenario.game;
  const auto cost = formula_cost(scenario.cost(0), 0, game.players[0].size());
  const Planner planner(scenario, 1);
  Problem problem(planner.plan(), planner.role(0), {});
  const auto integrator = problem.make_integrator();
  const std::vector x(game.variables.size(), 0.5);
  std::vector<double> gradient(game.players[0].size());
  fmt::print("{} {} {}\n", seconds_per_call([&] { cost->value(x); }),
             seconds_per_call([&] { cost->gradient(x, gradient); }),
             seconds_per_call([&] { return encode(integrator->sample()).SerializeAsString(); }));
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
