#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "proto/frame.h"
#include "proto/stored.pb.h"

namespace nashmesh {

/// The law's message of one round.
struct RoundMessage {
  std::uint64_t round = 0;
  std::uint64_t digest = 0;
  std::vector<double> values;
};

/// What a player has sent to a neighbour that the neighbour could still need. A neighbour that restarts from
/// a checkpoint replays these, and so reaches the same bits as if it had never stopped.
class SentLog {
 public:
  std::uint64_t first_round() const { return first_round_; }
  /// One past the last round sent.
  std::uint64_t end_round() const { return first_round_ + entries_.size(); }
  /// Fills in a data frame with the message of its round.
  void read(Frame& frame) const;

  /// Keeps the data frame of `end_round`.
  void add(const Frame& frame);
  void count_resend() { traffic_.set_resent(traffic_.resent() + 1); }
  void forget_before(std::uint64_t round);
  const pb::Traffic& traffic() const { return traffic_; }

  void save(pb::SentLog& message) const;
  /// Throws InputError.
  void load(const pb::SentLog& message);

 private:
  struct Entry {
    std::uint64_t digest;
    std::size_t begin, size;  ///< In `values_`.
  };

  std::uint64_t first_round_ = 0;
  std::vector<Entry> entries_;
  std::vector<double> values_;  ///< One list, so that a round allocates nothing.
  pb::Traffic traffic_;
};

/// A player's view of one neighbour.
struct Link {
  SentLog sent;
  std::vector<RoundMessage> inbox;  ///< In the order of the rounds.
  std::optional<Frame> halt;        ///< The neighbour's word that it has ended.
  std::uint64_t peer_round = 0;
  std::uint64_t asked_until = 0;  ///< Messages before this round have been asked for again.
  double heard = 0;               ///< When anything last came.
  double dialled = 0;             ///< When its connection was last made anew.
  double dial_pause = 0;
  bool down = false;
  bool outage = false;  ///< Its silence is on the timeline.
};

}  // namespace nashmesh
