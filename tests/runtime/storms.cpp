#include "tests/runtime/storms.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace nashmesh::testing {

std::uint64_t chaos_setting(const char* name, std::uint64_t fallback) {
  const char* text = std::getenv(name);
  return text == nullptr ? fallback : std::strtoull(text, nullptr, 10);
}

Graph shaped(Shape shape, std::uint32_t players) {
  Phase phase{.directed = shape == Shape::one_way_ring};
  for (std::uint32_t b = 1; b < players; ++b) {
    for (std::uint32_t a = 0; a < b; ++a) {
      if (shape == Shape::complete || a == (shape == Shape::star ? 0 : b - 1)) phase.edges.push_back({a, b});
    }
  }
  const bool closed = shape == Shape::ring || shape >= Shape::one_way_ring;
  if (closed && (players > 2 || phase.directed)) phase.edges.push_back({players - 1, 0});
  return Graph::of(players, {.phases = {phase}, .chance = shape == Shape::changing_ring ? 0.5 : 1});
}

double disturb_machines(Network& network, SimulationOptions& options, Random& random) {
  network.seed = random.next();
  network.loss = random.chance(0.6) ? random.uniform(0, 0.3) : 0;
  network.repeat = random.chance(0.6) ? random.uniform(0, 0.3) : 0;
  network.jitter = random.chance(0.6) ? random.uniform(0, 0.002) : 0;
  if (random.chance(0.3)) options.bandwidth = std::exp(random.uniform(std::log(2e3), std::log(1e6)));
  const double slowest = random.chance(0.3) ? std::exp(random.uniform(std::log(1e-3), std::log(5))) : 0;
  if (slowest > 0) {
    options.step_time = [slowest, seed = random.next()](std::size_t player, std::uint64_t round) {
      Random draw(seed + 1000 * round + player);
      return draw.chance(0.02) ? draw.uniform(0, slowest) : 0;
    };
  }
  return 2e-4 + network.jitter + 0.05 * network.loss + 100 / options.bandwidth + slowest / 25;
}

void disturb_processes(Scenario& scenario, SimulationOptions& options, Random& random, double span) {
  const std::size_t players = scenario.game.players.size();
  for (std::uint64_t count = random.below(3); count > 0; --count) {
    const std::uint64_t side = random.next();
    const double from = random.uniform(0, span), until = from + random.uniform(0, 8);
    for (const auto& [a, b, weight] : scenario.game.graph.edges()) {
      if ((side >> a % 64 & 1) != (side >> b % 64 & 1))
        scenario.settings.network.outages.push_back({a, b, from, until});
    }
  }
  options.checkpoint_interval = 2 + random.below(30);
  options.report_loss = random.uniform(0, 0.3);
  // Often enough for samples to be acknowledged before a crash, or as seldom as in a real run.
  options.report_period = random.chance(0.25) ? std::clamp(span / 8, 0.01, 2.0) : random.uniform(0.25, 2);
  options.sync_time = random.uniform(0, span / 10);
  double from = 0;
  for (std::uint64_t count = 1 + random.below(6); count > 0; --count) {
    const double at = from + random.uniform(0, span / 3),
                 downtime = random.uniform(0, random.chance(0.3) ? 6 : 0.01);
    // One process, or several at once, or all of them.
    const double share = random.chance(0.6) ? 0 : random.uniform(0.3, 2);
    const std::size_t chosen = random.below(players + 1);
    const bool cuts_power = random.chance(0.5);
    for (std::size_t victim = 0; victim <= players; ++victim) {
      if (victim != chosen && !random.chance(share)) continue;
      options.crashes.push_back({victim < players ? std::optional(victim) : std::nullopt, at,
                                 downtime * random.uniform(0.5, 1), random.chance(0.3), cuts_power});
    }
    from = at + (random.chance(0.7) ? downtime : 0);
  }
}

}  // namespace nashmesh::testing
