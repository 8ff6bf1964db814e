// StandingAgent: with network.update_within, a new measurement anywhere starts a solve on the last brief's
// plans. The frames of its first round tell the others, so the coordinator is not needed.
#include <algorithm>
#include <utility>

#include "agent/standing_agent.h"
#include "proto/outcome.h"

namespace nashmesh {
namespace {

/// In a frame's attempt, the lower half counts updates.
constexpr int update_bits = 32;
constexpr std::uint64_t cold_start = 1;
constexpr double measurement_poll_period = 0.01;

}  // namespace

std::uint64_t StandingAgent::attempt() const {
  const std::uint64_t planned = brief_->plan->turn.value().attempt;
  return self_paced() ? (planned << update_bits) + update_ : planned;
}

bool StandingAgent::carries_over() const {
  return update_ > 0 ? (update_ & cold_start) == 0 : brief_->plan->turn.value().carry_over;
}

/// Agents that pace themselves solve on their latest values, and wait only for the first.
bool StandingAgent::has_measurement() {
  if (!self_paced()) return local_.measured(brief_->request);
  if (!std::exchange(polled_, true) || !local_.informed())
    return local_.take_news(brief_->request) || local_.informed();
  return true;
}

void StandingAgent::consider_update(double now) {
  const bool idle = between_updates();
  std::uint64_t heard = 0;
  for (const auto& [link, frame] : early_) {
    if (brief_->plan && frame.attempt >> update_bits == attempt() >> update_bits)
      heard = std::max(heard, frame.attempt % (std::uint64_t{1} << update_bits));
  }
  // All take over from their last solves or none does, so one that cannot has the others begin again.
  const Ending* last =
      solve_ && solve_->exchange.value().ending() ? &solve_->exchange.value().ending().value() : nullptr;
  const std::uint64_t cold = last != nullptr && has_answer(last->status) ? 0 : cold_start;
  // A later one that is cold shows that a neighbour has given this one up.
  if (heard / 2 > update_ / 2 && (heard & cold_start) != 0) give_up(deadline_ending(), now);
  if (heard > update_ && (between_updates() || heard / 2 == update_ / 2))
    return begin_update(heard | cold, now);
  if (!idle || (local_.needs_polling() && now < next_poll_)) return;
  next_poll_ = local_.needs_polling() ? now + measurement_poll_period : infinity;
  if (!local_.take_news(brief_->request)) return;
  if (brief_->rest) {
    // Its new data may let it take part, which only the coordinator can arrange.
    standing_.mutable_stance()->set_changed(true);
    hurried_ = true;
    return;
  }
  begin_update((update_ / 2 + 1) * 2 + cold, now);
  polled_ = true;
}

void StandingAgent::begin_update(std::uint64_t update, double now) {
  auto next = std::make_shared<Brief>(*brief_);
  next->seconds_to_solve = next->seconds_to_act = next->settings.network.update_within;
  next->awaits_decision = false;
  for (std::size_t k = 0; k < std::min(next->holds_last.size(), last_.x.size()); ++k) {
    if (next->holds_last[k]) next->target[k] = last_.x[k];
    if (k < next->last.size()) next->last[k] = last_.x[k];
  }
  update_ = update;
  take_up(std::move(next), !acted_, now);
  acted_ = brief_->rest.has_value();
}

/// With nobody to name a blend, an update that has no answer ends at the fallbacks.
void StandingAgent::abandon_update(double now) {
  const Ending ending = standing_.has_declined() ? decode(standing_.declined())
                        : standing_.has_final()  ? decode(standing_.final().ending())
                                                 : deadline_ending();
  if (standing_.has_declined()) {
    for (std::size_t link = 0; link < brief_->contacts.size(); ++link) {
      effects_.frames.push_back({link,
                                 {.kind = Frame::Kind::halt,
                                  .attempt = attempt(),
                                  .cause = ending.cause,
                                  .reason = ending.reason}});
    }
    // A faulty measurement has been dropped, and the fallback is that of the values before it.
    standing_.mutable_stance()->set_changed(ending.cause != Cause::refused);
    standing_.clear_declined();
  }
  give_up(ending, now);
}

}  // namespace nashmesh
