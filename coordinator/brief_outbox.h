#pragma once

#include <string>
#include <unordered_map>

#include "coordinator/coordinator_base.h"

namespace nashmesh {

/// Encodes briefs, as changes to the one that went to the same agent before.
class BriefOutbox {
 public:
  pb::Reply reply_for(const CoordinatorEffects::Outgoing& outgoing);

 private:
  struct Sent {
    std::string route, bytes;
    std::uint64_t id = 0;
  };

  std::unordered_map<std::string, Sent> sent_;  ///< By player.
};

}  // namespace nashmesh
