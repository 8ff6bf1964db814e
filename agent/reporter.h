#pragma once

#include <cstdint>
#include <deque>

#include "output/logging/note.h"
#include "proto/stored.pb.h"

namespace nashmesh {

/// Whether a moment of the run is sampled: the first 512, then 128 for each doubling.
bool is_sampled(std::uint64_t moment);

/// Holds a player's samples and events until the coordinator has them, and paces the reports.
/// It never makes the player wait. While a report with samples is unanswered, later ones carry nothing, so a
/// slow link never holds two copies.
class Reporter {
 public:
  /// `period` is the seconds between reports.
  Reporter(double period, double now) : period_(period), next_report_(now) {}

  void add(pb::Sample sample);
  void add(const Note& note, double now);
  void acknowledge(const pb::Guidance& guidance);

  double deadline() const { return next_report_; }
  void hurry() { next_report_ = 0; }
  /// The next report is the last, so it must hold all that it can.
  void leave() {
    in_flight_ = 0;
    hurry();
  }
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
  std::uint64_t reports_made_ = 0;
  std::uint64_t in_flight_ = 0;  ///< The number of an unanswered full report, or 0.
  bool withheld_ = false;        ///< The last report was empty on account of that.
  int unanswered_ = 0;
  bool backlog_ = false;
};

}  // namespace nashmesh
