#pragma once

#include "game/outcome.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// A number that is no status reads as `failed`, and one that is no cause as `other`.
Status decode_status(std::uint32_t number);
Cause decode_cause(std::uint32_t number);

pb::Ending encode(const Ending& ending);
Ending decode(const pb::Ending& message);

pb::Sample encode(const Sample& sample);
Sample decode(const pb::Sample& message);

}  // namespace nashmesh
