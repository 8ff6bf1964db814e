#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/numbers.h"
#include "formula/formula.h"

namespace nashmesh {

enum class Law : std::uint8_t { partial, full, unconstrained };

/// Formulas in one variable, the law's time t. An empty one is chosen automatically.
struct Schedule {
  Formula delta, epsilon, gamma, sigma, w;

  /// Whether the method chooses the actions' path. `w` only sets how fast the estimates follow it.
  bool automatic() const { return delta.empty() && epsilon.empty() && gamma.empty() && sigma.empty(); }
};

/// Those of a method's own settings that the scenario gives, by name.
using Gains = std::map<std::string, double>;

struct Method {
  Law law = Law::partial;
  std::string integrator = "implicit";  ///< A name from methods/table.h.
  std::optional<double> step;
  Schedule schedule;
  bool free_running = false;  ///< Step on the neighbours' latest estimates, without waiting for them.
  double period = 0.0005;     ///< Seconds between the steps of a free run.
  Gains gains;
  bool any_equilibrium = false;  ///< Any one will do, so the search for the nearest is skipped.
  bool local = false;            ///< The game need not be convex, and a local equilibrium is sought.
  std::optional<std::uint64_t> linearisations;  ///< The most that one solve of such a game makes.
};

struct Stop {
  std::optional<double> tolerance;
  std::optional<double> time;
  std::optional<std::uint64_t> rounds;
};

/// The link between two players is down for a while. Seconds count from the start of the run.
struct Outage {
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  double from = 0;
  double until = 0;
};

/// How long to wait for the network, and the faults that an experiment asks of it. Times are in seconds.
struct Network {
  double wait = 120;  ///< For a player that has not come or has fallen silent.
  std::uint64_t seed = 1;
  double loss = 0;    ///< The share of messages dropped.
  double repeat = 0;  ///< The share of messages sent twice.
  double delay = 0;
  double jitter = 0;  ///< Up to this much more delay, which reorders messages.
  std::vector<Outage> outages;
  /// A standing game solves around a player, or a link, that has been silent for so long.
  double absent_after = infinity;
  /// If finite, its agents also solve by themselves on each new measurement, with this deadline.
  double update_within = infinity;

  bool self_paced() const { return update_within < infinity; }
};

struct Settings {
  Method method;
  Stop stop;
  Network network;
};

inline const char* name_of(Law law) {
  return law == Law::partial ? "partial" : law == Law::full ? "full" : "unconstrained";
}

}  // namespace nashmesh
