#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/roster.h"
#include "output/logging/note.h"
#include "output/record/record.h"
#include "proto/brief.h"
#include "proto/version.h"

namespace nashmesh {

/// What the coordinator asks its driver to do.
struct CoordinatorEffects {
  struct Outgoing {
    std::string route;
    pb::Reply reply;
    std::shared_ptr<const Brief> brief;  ///< In place of the reply. A simulation need not encode it.
    bool again = false;                  ///< The agent lacks the brief before it too.
  };

  std::vector<Sample> samples;
  std::vector<Note> notes;
  std::vector<Outgoing> replies;
};

/// What the coordinators of a single run and of a standing game have in common, and all that their drivers
/// see of them. Neither touches a socket, clock or file.
class CoordinatorBase {
 public:
  /// Seconds for the players' last states to come after a stop, unless it says otherwise.
  static constexpr double usual_time_to_hand_in = 5;

  virtual ~CoordinatorBase() = default;

  /// `player` is the owner of the key that the report came under.
  virtual void receive(std::size_t player, const pb::Report& report, const std::string& route,
                       double now) = 0;
  /// Deals with players that have stayed away too long. Call it several times a second.
  virtual void tick(double now) = 0;
  /// Asks every player to end now and hand in its last state within so many seconds.
  void stop(Ending cause, double now, double time_to_hand_in = usual_time_to_hand_in) {
    halt(std::move(cause), now + time_to_hand_in);
  }
  /// This player's process is gone for good. Its own last word comes before `cause`.
  virtual void lose(std::size_t player, Ending cause, double now) = 0;
  /// This player's process is known to have ended, so another may take its place at once.
  virtual void vacate(std::size_t /*player*/) {}
  /// The samples of all effects so far would survive a power cut, so the agents may forget them.
  virtual void samples_synced() {}
  CoordinatorEffects& effects() { return effects_; }

  /// Why the players were asked to stop, if they were.
  const std::optional<Ending>& stopping() const { return cause_; }
  /// Set once there is nothing more to wait for.
  const std::optional<Record>& result() const { return result_; }
  /// What the result would be if it all ended now.
  virtual Record result_so_far() const = 0;
  /// Tells the players how it all ended, so that they exit.
  virtual void release(const Ending& ending) = 0;
  virtual bool all_left() const = 0;

  const Scenario& scenario() const { return roster_.scenario(); }
  const std::vector<Member>& members() const { return roster_.members(); }
  virtual const Sample& latest() const = 0;
  std::uint64_t round() const { return round_; }
  /// Whether a player that has joined is taken to be away.
  virtual bool is_silent(std::size_t player, double now) const = 0;
  /// The players that the others are held up by.
  virtual std::vector<std::string> waiting_for(double now) const = 0;

 protected:
  CoordinatorBase(const Scenario& scenario, double now) : roster_(scenario, now) {}

  virtual void halt(Ending cause, double hand_in_by) = 0;
  const std::string& name(std::size_t player) const { return scenario().game.players[player].name; }
  /// False if the report is not from the player's own process, which it may then be told.
  bool admit(std::size_t player, const pb::Report& report, const std::string& route, double now);
  pb::Reply& reply(const std::string& route);
  void note(Level level, const std::string& player, std::string event, std::string text,
            bool timeline = false);
  /// Of the final reports, the one whose ending is the cause of the others; null if there is none.
  const pb::Final* leading_final() const;

  Roster roster_;
  CoordinatorEffects effects_;
  std::uint64_t round_ = 0;      ///< The highest reported.
  std::optional<Ending> cause_;  ///< Why we asked the players to stop.
  double stop_deadline_ = infinity;
  std::optional<Record> result_;
  std::optional<Ending> release_;
};

}  // namespace nashmesh
