#include "coordinator/brief_outbox.h"

#include "proto/patch.h"

namespace nashmesh {

pb::Reply BriefOutbox::reply_for(const CoordinatorEffects::Outgoing& outgoing) {
  Sent next{outgoing.route, encode(*outgoing.brief).SerializeAsString(), outgoing.brief->id};
  Sent& last = sent_[outgoing.brief->self.name];
  pb::Reply reply;
  reply.set_version(protocol_version);
  if (outgoing.again || last.route != next.route) {
    reply.set_brief(next.bytes);
  } else {
    *reply.mutable_patch() = patch_between(last.bytes, next.bytes);
    reply.mutable_patch()->set_base(last.id);
  }
  last = std::move(next);
  return reply;
}

}  // namespace nashmesh
