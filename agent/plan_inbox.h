#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "proto/wire.pb.h"

namespace nashmesh {

/// Takes plans out of the coordinator's replies. A standing game's come as changes to the one before.
class PlanInbox {
 public:
  /// Empty if the reply has no plan, or changes one that we lack. Our next report then brings it whole.
  std::optional<pb::Plan> take(pb::Reply& reply);

 private:
  std::uint64_t id_ = 0;
  std::string bytes_;
};

}  // namespace nashmesh
