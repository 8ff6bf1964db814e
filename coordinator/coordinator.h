#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coordinator/collector.h"
#include "coordinator/planner.h"
#include "coordinator/roster.h"
#include "output/logging/note.h"
#include "output/record/record.h"

namespace nashmesh {

/// What the coordinator asks its driver to do.
struct CoordinatorEffects {
  struct Outgoing {
    std::string route;
    pb::Reply reply;
  };

  std::vector<Sample> samples;
  std::vector<Note> notes;
  std::vector<Outgoing> replies;
};

/// Admits players, hands out the plan and the addresses, and gathers what they report. It takes no part in a
/// step or in the law's decision to stop, and it touches no socket, clock or file.
class Coordinator {
 public:
  /// `resumed_from` is the last sample in the files of a run that is being resumed. The planner outlives
  /// this.
  Coordinator(const Planner& planner, const std::optional<Sample>& resumed_from, double now);

  /// In a standing game: takes on the players of the plan before, and sends them what has changed. `x` is
  /// where they stand.
  void succeed(Coordinator& previous, const std::vector<double>& x);
  /// In a standing game: a player's process has been replaced, so all need a new plan.
  bool outdated() const { return outdated_; }

  /// `player` is the owner of the key that the report came under.
  void receive(std::size_t player, const pb::Report& report, const std::string& route, double now);
  /// Ends a run whose players have stayed away too long. Call it several times a second.
  void tick(double now);
  /// Asks every player to end now and hand in its last state within so many seconds.
  void stop(Ending cause, double now, double time_to_hand_in = 5);
  /// Stops the run because this player's process is gone for good. Its own last word comes before `cause`.
  void lose(std::size_t player, Ending cause, double now);
  /// This player's process is known to have ended, so another may take its place at once.
  void vacate(std::size_t player);
  /// The samples of all effects so far would survive a power cut, so the agents may forget them.
  void samples_synced() { synced_ = collector_.written(); }
  CoordinatorEffects& effects() { return effects_; }

  /// Why the players were asked to stop, if they were.
  const std::optional<Ending>& stopping() const { return cause_; }
  /// Set once there is nothing more to wait for.
  const std::optional<Record>& result() const { return result_; }
  /// Tells the players how the run ended, so that they exit.
  void release(const Ending& ending);
  bool all_left() const;

  const Planner& planner() const { return planner_; }
  const Scenario& scenario() const { return scenario_; }
  const std::vector<Member>& members() const { return roster_.members(); }
  const Sample& latest() const { return collector_.latest(); }
  std::uint64_t round() const { return round_; }
  /// The players that the others are held up by.
  std::vector<std::string> waiting_for(double now) const;

 private:
  const std::string& name(std::size_t player) const { return scenario_.game.players[player].name; }
  void refuse(std::size_t player, const std::string& route, const std::string& reason);
  void watch_for_newcomer(std::size_t player, const pb::Report& report, const std::string& route, double now);
  void send_plan(std::size_t player, const std::string& route);
  void seat(std::size_t player, const pb::Identity& identity, const std::string& route);
  void absorb(std::size_t player, const pb::Report& report, double now);
  void take_final(std::size_t player, const pb::Report& report, double now);
  pb::Reply& reply(const std::string& route);
  pb::Guidance& guide(std::size_t player);
  void add_directory(pb::Guidance& guidance, std::size_t player, std::uint64_t known) const;
  void add_release(pb::Guidance& guidance, const pb::Identity& identity) const;
  std::optional<Ending> absence(double now) const;
  void conclude_if_settled(double now);
  Ending verdict() const;
  void note(Level level, const std::string& player, std::string event, std::string text,
            bool timeline = false);

  const Planner& planner_;
  const Scenario& scenario_;
  const Plan& plan_;
  Roster roster_;
  Collector collector_;
  CoordinatorEffects effects_;

  std::uint64_t round_ = 0;  ///< The highest reported.
  double round_rose_;
  std::uint64_t synced_ = 0;  ///< The samples before this round are on the disk.
  std::size_t finals_ = 0;
  std::optional<Ending> cause_;          ///< Why we asked the players to stop.
  std::optional<double> first_failure_;  ///< When a player first ended without an answer.
  double stop_deadline_ = infinity;
  std::optional<Record> result_;
  std::optional<Ending> release_;
  bool outdated_ = false;
};

}  // namespace nashmesh
