#include "agent/pulse.h"

#include <algorithm>
#include <utility>

namespace nashmesh {
namespace {

constexpr double pulse_redial_period = 2;

}  // namespace

Pulse::Pulse(std::size_t links, double absent_after, double now)
    : links_(links, {now, now}),
      absent_after_(absent_after),
      next_beat_(absent_after < infinity ? now : infinity) {}

void Pulse::hear(std::size_t link, double now) {
  links_[link].when = now;
  if (std::exchange(links_[link].silent, false)) changed_ = true;
}

void Pulse::connected(std::size_t link, AgentEffects& effects) const {
  if (absent_after_ < infinity) effects.frames.push_back({link, {.kind = Frame::Kind::alive}});
}

bool Pulse::tick(double now, AgentEffects& effects) {
  if (now < next_beat_) return std::exchange(changed_, false);
  for (std::size_t index = 0; index < links_.size(); ++index) {
    Heard& link = links_[index];
    // Time that this player spent computing or suspended is not the neighbour's silence.
    link.when = std::min(now, link.when + now - next_beat_);
    if (now - link.when > absent_after_ && !std::exchange(link.silent, true)) changed_ = true;
    if (link.silent && now - link.redialled > pulse_redial_period) {
      link.redialled = now;
      effects.redials.push_back({index, false});
    }
    connected(index, effects);
  }
  next_beat_ = now + absent_after_ / beats;
  return std::exchange(changed_, false);
}

}  // namespace nashmesh
