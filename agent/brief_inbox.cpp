#include "agent/brief_inbox.h"

#include "proto/patch.h"

namespace nashmesh {

std::optional<pb::Brief> BriefInbox::take(pb::Reply& reply) {
  std::optional<std::string> bytes;
  if (reply.has_brief()) bytes = std::move(*reply.mutable_brief());
  if (reply.has_patch() && reply.patch().base() == id_) bytes = patched(bytes_, reply.patch());
  pb::Brief brief;
  if (!bytes || !brief.ParseFromString(*bytes)) return std::nullopt;
  bytes_ = std::move(*bytes);
  id_ = brief.id();
  return brief;
}

}  // namespace nashmesh
