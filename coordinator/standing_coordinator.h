#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "coordinator/coordinator_base.h"
#include "coordinator/decision.h"
#include "coordinator/standpoint.h"
#include "safety/own_region.h"

namespace nashmesh {

/// A request, with its changes made to the scenario. Times are on the coordinator's clock.
struct Question {
  std::uint64_t request = 0;
  std::size_t shift = 0;
  bool afresh = false;         ///< It starts from the scenario's start.
  std::set<std::string> left;  ///< The players that have left.
  double asked = 0;
  double deadline = infinity;  ///< In seconds from then.
  bool hurried = false;        ///< It has a deadline on another clock, which `stop` brings.
  /// Asked before a point that is neither an answer nor safe is given out: why the game is refused after all.
  std::function<std::optional<Ending>()> veto;
};

/// Whether the ending is the game's own fault, so that later solves would share it.
bool game_is_to_blame(const Ending& ending);

/// The coordinator of a standing game. A solve is a series of attempts, each by a fixed cast in which
/// everyone else is a constant at its fallback. It then names the point to apply, and its result is what was
/// applied. Players are known by name, so what it knows of them outlasts any change of the scenario.
class StandingCoordinator final : public CoordinatorBase {
 public:
  /// The players' public keys. An empty one has been withdrawn.
  using Keys = std::vector<std::string>;

  StandingCoordinator(std::shared_ptr<const Scenario> scenario, Keys keys, std::uint64_t run, double now);

  /// Goes on with this scenario and these keys. A newcomer is not absent for `time_to_come` seconds.
  void recast(std::shared_ptr<const Scenario> scenario, Keys keys, double now, double time_to_come = 0);
  /// Begins a solve, which ends with a `result`. Throws InputError.
  void ask(Question question, double now);
  /// In the present scenario.
  Standpoint standpoint() const;
  void stand_at(Standpoint point) { standpoint_ = std::move(point); }
  /// When `tick` next has something to do, if no report comes.
  double deadline() const;

  void receive(std::size_t player, const pb::Report& report, const std::string& route, double now) override;
  void tick(double now) override;
  void lose(std::size_t player, Ending cause, double now) override;
  void vacate(std::size_t player) override { roster_[player].left = true; }
  Record result_so_far() const override;
  void release(const Ending& ending) override;
  bool all_left() const override;
  const Sample& latest() const override { return latest_; }
  bool is_silent(std::size_t player, double now) const override;
  std::vector<std::string> waiting_for(double now) const override;
  bool all_linked() const;

  /// With network.update_within: whether the agents need new plans to go on by themselves.
  bool wants_request(double now) const;
  /// Whether `result` has become that of a solve which they began by themselves, since the last call.
  bool take_update() { return std::exchange(updated_, false); }

 private:
  /// What is known of a player, beside its Member.
  struct Seat {
    std::uint64_t contacts = 0;  ///< The digest of its neighbours' names and keys.
    bool linked = false;         ///< It admits those, so they may be given its address.
    double linked_at = 0;
    std::uint64_t brief_sent = 0;
    double sent_at = 0;
    bool latecomer = false;                       ///< Its process came after the last decision.
    bool was_absent = false, was_silent = false;  ///< When the last cast was chosen.
    bool private_constraints = false, own_fallback = false;
    /// Its own variables at points that it found to meet its private constraints, and what it aimed at.
    std::vector<double> proven_fallback, proven_target, proven_applied;
  };
  /// Why a player does not solve, and how its fallback stands against its private constraints.
  struct Excuse {
    Ending ending;
    Compliance compliance;
  };

  void halt(Ending cause, double hand_in_by) override;

  // Members and messages, in standing_members.cpp.
  void seat(std::size_t player, const pb::Report& report, const std::string& route, double now);
  void link(std::size_t player, const pb::Identity& identity, double now);
  void absorb(std::size_t player, const pb::Report& report, double now);
  void take_stance(std::size_t player, pb::Stance stance);
  void follow_update(std::size_t player, const pb::Report& report);
  std::uint64_t contacts_digest(std::size_t player) const;
  void brief_all(double now);
  void brief(std::size_t player, double now, bool again = false);
  void add_task(Brief& brief, std::size_t player, double now) const;
  pb::Guidance& guide(std::size_t player);
  void add_directory(pb::Guidance& guidance, std::size_t player, std::uint64_t known) const;
  double absent_after() const { return scenario().settings.network.absent_after; }
  bool is_absent(std::size_t player, double now) const;
  Links lost_links(double now) const;

  // Attempts and decisions, in standing_coordinator.cpp.
  bool open() const { return question_.request > 0 && !result_; }
  bool solving() const { return open() && !decision_; }
  Cast choose(double now, bool first);
  void attempt(double now, bool first);
  bool can_go_on(const Cast& cast) const;
  void take_decline(std::size_t player, const Ending& ending, double now);
  bool cast_is_outdated(double now) const;
  void watch_cast(double now);
  bool handed_in(std::size_t player, double now) const;
  bool awaits_confirmation(std::size_t player, double now) const;
  Ending verdict() const;
  void expect_fallback(std::size_t player, std::vector<double>& x) const;
  std::vector<double> fallbacks() const;
  void decide(double now);
  void conclude();
  bool is_proven(std::size_t player, std::span<const double> x) const;
  std::vector<double> alternative(std::vector<double> x, const std::vector<std::size_t>& unconfirmed) const;
  void judge(Record& record, const std::vector<double>& x, const std::vector<double>& other,
             const std::vector<std::size_t>& unconfirmed) const;
  void remember(const Ending& ending, std::vector<double> x);

  std::shared_ptr<const Scenario> scenario_;
  Keys keys_;
  std::uint64_t run_;
  std::vector<Seat> seats_;
  std::map<std::string, std::pair<Member, Seat>> departed_;  ///< Their agents may still be there.
  Standpoint standpoint_, before_;                           ///< Now, and before the request.
  Sample latest_;
  std::uint64_t briefs_ = 0, brief_id_ = 0, attempts_ = 0;
  /// Set while the last attempt's cast holds its solvers: whether they were only paused.
  std::optional<bool> held_;
  bool in_step_ = false;  ///< The last solve ended in the same round for all its players.

  // Of the request:
  Question question_;
  std::vector<double> target_;
  std::map<std::size_t, Excuse> excused_;  ///< By player.
  int tries_ = 0;
  std::uint64_t update_ = 0;  ///< The last that all have reported.
  bool updated_ = false, plans_outdated_ = false;
  // Of the attempt:
  std::unique_ptr<Attempt> attempt_;
  std::vector<pb::Stance> stances_;
  std::size_t handed_in_ = 0, confirmed_ = 0;
  std::optional<Sample> gone_on_from_;  ///< The rounds and sweeps of the earlier requests of this attempt.
  Sample reached_;
  double first_failure_ = infinity;
  struct Decided {
    Ending ending;
    std::vector<double> x;
    std::vector<pb::Decision> orders;  ///< By player.
    double confirm_by = 0;
  };
  std::optional<Decided> decision_;
};

}  // namespace nashmesh
