#include "agent/reporter.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace nashmesh {
namespace {

// Samples need no such limit: there is one for each iteration, and fewer than 8,000 others.
constexpr std::size_t most_events = 256;
constexpr std::size_t most_sample_bytes_per_report = std::size_t{64} * 1024;

}  // namespace

bool is_sampled(std::uint64_t moment) { return moment < 512 || moment % (std::bit_floor(moment) / 128) == 0; }

void Reporter::add(pb::Sample sample) { samples_.push_back(std::move(sample)); }

void Reporter::add(const Note& note, double now) {
  if (events_.size() == most_events) events_.pop_front();
  pb::Event& event = events_.emplace_back(HeldEvent{now - note.age}).event;
  event.set_number(events_made_++);
  event.set_round(note.round);
  event.set_event(note.event);
  event.set_text(note.text);
}

void Reporter::acknowledge(const pb::Guidance& guidance) {
  // An answer to a later report shows that this one is no longer on its way either.
  if (guidance.report_seen() >= in_flight_) in_flight_ = 0;
  if (in_flight_ == 0 && std::exchange(withheld_, false)) hurry();
  if (backlog_ && guidance.samples_held() > samples_held_) hurry();
  unanswered_ = 0;
  samples_held_ = guidance.samples_held();
  while (!samples_.empty() && samples_.front().round() < guidance.samples_written()) samples_.pop_front();
  while (!events_.empty() && events_.front().event.number() < guidance.events_seen()) events_.pop_front();
}

bool Reporter::fill(pb::Report& report, double now) {
  // A coordinator that is slow or gone should cost the player little.
  next_report_ = now + std::max(period_, std::min(period_ * ++unanswered_, 1.0));
  report.set_number(++reports_made_);
  report.set_samples_from(samples_held_);
  withheld_ = in_flight_ != 0;
  if (withheld_) return false;
  in_flight_ = reports_made_;
  for (const auto& [when, event] : events_) {
    *report.add_events() = event;
    report.mutable_events()->rbegin()->set_age(now - when);
  }
  auto next = std::ranges::lower_bound(samples_, samples_held_, {}, &pb::Sample::round);
  for (std::size_t bytes = 0; next != samples_.end() && bytes < most_sample_bytes_per_report; ++next) {
    bytes += next->ByteSizeLong();
    *report.add_samples() = *next;
  }
  backlog_ = next != samples_.end();
  return !backlog_;
}

void Reporter::save(pb::Checkpoint& checkpoint) const {
  for (const auto& sample : samples_) *checkpoint.add_samples() = sample;
}

void Reporter::load(const pb::Checkpoint& checkpoint) {
  samples_.assign(checkpoint.samples().begin(), checkpoint.samples().end());
}

}  // namespace nashmesh
