#include "agent/watch.h"

#include <utility>

namespace nashmesh {
namespace {

// In seconds.
constexpr double down_after = 1;
constexpr double check_period = 2;
constexpr double longest_pause_in_silence = 2;

/// Asks grow rarer as the wait grows longer, so a slow round costs only a few.
constexpr double pause_per_second_waited = 0.5;
/// The shares of `network.wait` that may pass between asks, and before a silent connection is replaced.
/// TCP gives up a dead one much sooner, unless a relay in between acknowledges bytes and drops them.
constexpr double longest_pause_share = 1.0 / 8;
constexpr double replace_share = 1.0 / 3;

}  // namespace

std::optional<double> Watch::hear(double now, bool data, const Pace& pace) {
  const double quiet = now - std::exchange(heard_, now);
  unanswered_since_.reset();
  met_ = true;
  down_ = false;
  if (!std::exchange(outage_, false)) return std::nullopt;
  // A silence that ends with the awaited data lost nothing: the neighbour is slow, and will be again.
  shortest_outage_ = std::min(std::max(shortest_outage_ * 1.5, data ? 2 * quiet : down_after), pace.wait / 2);
  return quiet;
}

void Watch::ask(double now) {
  asked_ = now;
  if (!unanswered_since_) unanswered_since_ = now;
}

void Watch::forgive(double seconds, double now) {
  heard_ = std::min(now, heard_ + seconds);
  if (unanswered_since_) *unanswered_since_ = std::min(now, *unanswered_since_ + seconds);
}

double Watch::ask_due(bool lost, const Pace& pace) const {
  const bool worried = lost || unanswered_since_;
  const double last = std::max({asked_, pace.since, worried ? asked_ : heard_});
  double pause = std::min((last - pace.since) * pause_per_second_waited, pace.wait * longest_pause_share);
  if (worried) pause = std::min(pause, longest_pause_in_silence);
  return last + std::max(pause, pace.patience);
}

bool Watch::judge(double now, const Pace& pace) {
  if (!unanswered_since_ || now - *unanswered_since_ < down_after + pace.patience) return false;
  down_ = true;
  // A neighbour that has yet to start is no outage: the coordinator names those.
  if (outage_ || !met_ || now - *unanswered_since_ < shortest_outage_) return false;
  return outage_ = true;
}

Watch::Redial Watch::redial(double silence, double now, const Pace& pace) {
  const auto due = [&](double period, double& last) {
    if (silence < period || now - last < period) return false;
    last = now;
    return true;
  };
  if (due(std::max(pace.wait * replace_share, check_period + pace.patience), replaced_))
    return Redial::replace;
  return due(check_period, checked_) ? Redial::check : Redial::no;
}

}  // namespace nashmesh
