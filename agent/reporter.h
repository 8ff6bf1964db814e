#pragma once

#include <cstdint>
#include <deque>

#include "output/logging/note.h"
#include "proto/stored.pb.h"

namespace nashmesh {

/// Whether a moment of the run is sampled: the first 512, then 128 for each doubling.
bool is_sampled(std::uint64_t moment);

/// Holds a player's samples and events until the coordinator has them, and paces the reports.
/// It never makes the player wait.
class Reporter {
 public:
  /// `period` is the seconds between reports.
  Reporter(double period, double now) : period_(period), next_report_(now) {}

  void add(pb::Sample sample);
  void add(const Note& note, double now);
  void acknowledge(const pb::Guidance& guidance);

  double deadline() const { return next_report_; }
  void hurry() { next_report_ = 0; }
  /// Adds what the coordinator lacks. False if some samples must wait for a later report.
  bool fill(pb::Report& report, double now);

  void save(pb::Checkpoint& checkpoint) const;
  void load(const pb::Checkpoint& checkpoint);

 private:
  struct HeldEvent {
    double when;
    pb::Event event;
  };

  double period_;
  double next_report_;
  std::deque<pb::Sample> samples_;
  std::deque<HeldEvent> events_;
  std::uint64_t samples_held_ = 0;  ///< By the coordinator: those before this round.
  std::uint64_t events_made_ = 0;
  int unanswered_ = 0;
  bool backlog_ = false;
};

}  // namespace nashmesh
