#include "agent/plan_inbox.h"

#include "proto/patch.h"

namespace nashmesh {

std::optional<pb::Plan> PlanInbox::take(pb::Reply& reply) {
  pb::Plan plan;
  if (reply.has_plan()) {
    plan = std::move(*reply.mutable_plan());
    bytes_ = plan.has_turn() ? plan.SerializeAsString() : "";
  } else {
    auto bytes =
        reply.has_patch() && reply.patch().base() == id_ ? patched(bytes_, reply.patch()) : std::nullopt;
    if (!bytes || !plan.ParseFromString(*bytes)) return std::nullopt;
    bytes_ = std::move(*bytes);
  }
  id_ = plan.id();
  return plan;
}

}  // namespace nashmesh
