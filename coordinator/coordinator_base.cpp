#include "coordinator/coordinator_base.h"

#include <tuple>

#include "proto/outcome.h"

namespace nashmesh {

bool CoordinatorBase::admit(std::size_t player, const pb::Report& report, const std::string& route,
                            double now) {
  const auto [decision, reason] = roster_.judge(player, report, now);
  if (decision == Roster::Decision::Kind::refuse) {
    reply(route).set_refusal(reason);
    note(Level::warning, name(player), "refused", reason, true);
  }
  return decision == Roster::Decision::Kind::admit;
}

pb::Reply& CoordinatorBase::reply(const std::string& route) {
  pb::Reply& reply = effects_.replies.emplace_back(CoordinatorEffects::Outgoing{route}).reply;
  reply.set_version(protocol_version);
  return reply;
}

void CoordinatorBase::note(Level level, const std::string& player, std::string event, std::string text,
                           bool timeline) {
  effects_.notes.push_back({level, player, round_, std::move(event), std::move(text), timeline});
}

const pb::Final* CoordinatorBase::leading_final() const {
  // The earliest failure that a player met itself is the cause of the others.
  const auto rank = [](const pb::Final& final) {
    const Status status = decode_status(final.ending().status());
    return std::tuple(has_answer(status), status == Status::interrupted, final.second_hand(),
                      final.last().round());
  };
  const pb::Final* first = nullptr;
  for (const Member& member : members()) {
    if (member.final && (first == nullptr || rank(*member.final) < rank(*first))) first = &*member.final;
  }
  return first;
}

}  // namespace nashmesh
