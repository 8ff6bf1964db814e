#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "coordinator/planner.h"
#include "coordinator/roster.h"
#include "output/record/record.h"
#include "proto/brief.h"
#include "safety/restriction.h"

namespace nashmesh {

/// The plans for one cast to solve a game, and the way from what it reports back to the whole game. Players,
/// variables and constraints count as in the whole game.
class Attempt {
 public:
  struct Setup {
    std::shared_ptr<const Scenario> scenario;
    Cast cast;
    std::vector<double> resting;  ///< One per variable; only those of players that do not solve are read.
    std::uint64_t run = 0, number = 0;
    std::optional<Restart> warm;
    /// Set if the same cast still holds its solvers from the attempt before: that one's `structure`.
    std::optional<std::uint64_t> held;
    bool in_step = false;  ///< Those solvers all stand at the same round.
  };

  /// Throws InputError.
  explicit Attempt(Setup setup);
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;

  const Cast& cast() const { return setup_.cast; }
  const std::vector<double>& resting() const { return setup_.resting; }
  const Scenario& scenario() const { return *setup_.scenario; }
  Duty duty(std::size_t player) const { return cast().duties[player]; }
  std::uint64_t structure() const { return planner_.value().structure(); }

  /// Adds the plan of a player that has a duty.
  void add_plan(Brief& brief, std::size_t player) const;
  /// A solver's variables in its plan, out of a vector over the whole game, and back.
  std::vector<double> gather(std::size_t player, std::span<const double> all) const;
  void scatter(std::size_t player, std::span<const double> own, std::span<double> all) const;
  std::size_t size(std::size_t player) const;
  bool fits(std::size_t player, const pb::Final& final) const;

  /// Puts where the solvers' final reports stand into `point`.
  void advance(Restart& point, const std::vector<Member>& members) const;
  /// The record of the whole game at `x`.
  Record record(std::vector<Member> members, std::span<const double> x, Ending ending);

 private:
  const Player& own(std::size_t player) const;
  std::uint32_t variable(std::size_t place) const;
  std::optional<Restart> warm_start() const;
  std::vector<double> multipliers(const std::vector<Member>& members, std::vector<double> otherwise) const;
  const Planner& whole_planner();

  Setup setup_;
  std::optional<Restriction> restriction_;  ///< Unless the cast is whole.
  std::vector<std::uint32_t> numbers_;      ///< Of the players in the plans.
  std::optional<Planner> planner_, whole_planner_;
};

}  // namespace nashmesh
