#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "agent/watch.h"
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
  /// Whether any number is kept.
  bool holds_any() const { return !values_.empty(); }
  /// Whether the last copy of this round's frame was sent before that marker.
  bool went_before(std::uint64_t round, std::uint64_t marker) const;

  /// Keeps the data frame of `end_round`, which follows so many markers, or is not sent at all.
  void add(const Frame& frame, std::uint64_t markers, bool sent);
  /// Fills in a data frame with the message of its round.
  void resend(Frame& frame, std::uint64_t markers);
  /// For a run that begins at a later round than 0, with nothing to replay.
  void begin_at(std::uint64_t round) {
    if (entries_.empty() && first_round_ == 0) first_round_ = round;
  }
  void forget_before(std::uint64_t round);
  const pb::Traffic& traffic() const { return traffic_; }
  pb::Traffic& traffic() { return traffic_; }

  void save(pb::SentLog& message) const;
  /// Throws InputError.
  void load(const pb::SentLog& message);

 private:
  struct Entry {
    std::uint64_t digest;
    std::size_t begin, size;  ///< In `values_`.
    std::uint64_t markers;    ///< How many had been sent when this last was.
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
  Watch watch;
  std::shared_ptr<const Frame> halt;  ///< The neighbour's word that it has ended.
  std::uint64_t peer_round = 0;
  std::uint32_t peer_links = 2;
  std::uint64_t markers_sent = 0;
  std::uint64_t marker_heard = 0;
  std::uint64_t asked_until = 0;  ///< Messages before this round have been asked for again.
  double data_came = 0;
  double bytes_unsaved = 0;  ///< Of the data that came since the last checkpoint.
  bool lost = false;         ///< A marker has overtaken this round's frame.
  bool asked_on_proof = false;
  bool awaited = true;  ///< In a free run: the first step needs its message.
};

}  // namespace nashmesh
