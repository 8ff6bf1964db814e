#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "division/division.h"
#include "proto/plan.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// A point from which all players begin afresh, in place of the scenario's start.
struct Restart {
  std::vector<double> x;            ///< One per Game::variables.
  std::vector<double> multipliers;  ///< Empty, or one per Game::constraints.
  std::uint64_t round = 0;
  double t = 0;
  std::uint32_t number = 1;  ///< Among the run's restarts.
};

/// Makes each player's plan for a run, in time that grows with that plan alone. The scenario outlives it.
class Planner {
 public:
  /// `keys` are the players' public keys; the simulator has none. Throws InputError.
  Planner(const Scenario& scenario, std::uint64_t run, std::vector<std::string> keys = {},
          const std::optional<Restart>& restart = {}, const std::optional<Turn>& turn = {});

  const Scenario& scenario() const { return scenario_; }
  const std::shared_ptr<const Plan>& plan() const { return plan_; }
  bool on_parts() const { return division_.has_value(); }
  Role role(std::size_t player) const;
  pb::Plan message(std::size_t player) const { return encode(*plan_, role(player)); }
  /// The places in Game::constraints of the multipliers that the player reports.
  std::vector<std::uint32_t> constraints_of(std::size_t player) const;
  /// Equal for two plans if the players can take the state of one's solve into the other's.
  std::uint64_t structure() const;

 private:
  const Scenario& scenario_;
  std::vector<std::string> keys_;
  std::shared_ptr<const Plan> plan_;
  std::optional<Division> division_;
  bool warm_;
  std::uint64_t start_round_;
  double start_time_;
};

}  // namespace nashmesh
