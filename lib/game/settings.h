#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "game/formula.h"

namespace nashmesh {

enum class Law : std::uint8_t { partial, full, unconstrained };
enum class IntegratorKind : std::uint8_t { implicit_euler, explicit_euler };

/// Formulas in one variable, the law's time t. An empty one is chosen automatically.
struct Schedule {
  Formula delta, epsilon, gamma, sigma, w;

  bool automatic() const {
    return delta.empty() && epsilon.empty() && gamma.empty() && sigma.empty() && w.empty();
  }
};

struct Method {
  Law law = Law::partial;
  IntegratorKind integrator = IntegratorKind::implicit_euler;
  std::optional<double> step;
  Schedule schedule;
  bool free_running = false;  ///< Step on the neighbours' latest estimates, without waiting for them.
  double period = 0.0005;     ///< Seconds between the steps of a free run.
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
};

struct Settings {
  Method method;
  Stop stop;
  Network network;
};

inline const char* name_of(Law law) {
  return law == Law::partial ? "partial" : law == Law::full ? "full" : "unconstrained";
}
inline const char* name_of(IntegratorKind kind) {
  return kind == IntegratorKind::implicit_euler ? "implicit" : "explicit";
}

}  // namespace nashmesh
