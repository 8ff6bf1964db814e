#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "proto/wire.pb.h"

namespace nashmesh {

/// Takes a standing game's briefs out of the coordinator's replies. Most come as changes to the one before.
class BriefInbox {
 public:
  /// Empty if the reply has no brief, or changes one that we lack.
  std::optional<pb::Brief> take(pb::Reply& reply);

 private:
  std::uint64_t id_ = 0;
  std::string bytes_;
};

}  // namespace nashmesh
