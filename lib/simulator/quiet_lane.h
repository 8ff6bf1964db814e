#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <span>
#include <vector>

#include "agent/agent.h"
#include "methods/common/quiet_rounds.h"

namespace nashmesh {

/// Plays the rounds of a faultless network in place of the agents' exchanges, and visits a player only in
/// those in which it has something to do. Empty frames are counted, and never made.
///
/// No player runs ahead of the others, so the exchanges can take over after any round, and an ending then
/// spreads as if they had carried them all.
class QuietLane {
 public:
  /// The agents have begun with their exchanges held, and outlive this.
  QuietLane(const Graph& graph, std::span<Agent* const> agents);

  std::uint64_t round() const { return round_; }
  /// Between rounds: a player has ended, or the method does not tell its quiet rounds.
  bool over() const { return over_ && due_.empty(); }
  /// Completes the round for one player, and after the last opens the next. Returns the player if it has a
  /// new moment to observe.
  std::optional<std::size_t> step();
  /// Brings a player that has been left out up to the present round.
  void catch_up(std::size_t player);
  /// Begins the exchanges where the players stand. In the midst of a round they must all be ended next.
  void hand_back(double now);

 private:
  /// One direction of a link.
  struct Outlet {
    std::array<std::vector<double>, 2> messages;  ///< By the round's parity: the reader may be one behind.
    std::uint64_t payload = 0;       ///< Bytes beyond those of empty frames, in completed rounds,
    std::uint64_t open_payload = 0;  ///< and in the present one.
    Outlet* opposite = nullptr;
  };
  struct Seat {
    Integrator& integrator;
    QuietRounds* quiet;
    Exchange& exchange;
    std::vector<Outlet> outlets;
    bool written = false;  ///< Its present round is in the outlets.
  };
  using Alarm = std::pair<std::uint64_t, std::size_t>;  ///< A round and a player.

  void schedule(std::size_t player);
  void open_round();
  static void write(Seat& seat);
  void advance(Seat& seat);
  void count_traffic(Seat& seat, bool with_open_round) const;

  std::vector<Seat> seats_;
  std::uint64_t first_round_, round_;
  std::priority_queue<Alarm, std::vector<Alarm>, std::greater<>> alarms_;
  std::vector<std::size_t> due_;  ///< Those who have yet to complete this round, the next one last.
  std::vector<std::span<const double>> inbox_;
  bool over_ = false;
};

}  // namespace nashmesh
