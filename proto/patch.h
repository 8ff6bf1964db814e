#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "proto/plan.pb.h"

namespace nashmesh {

/// Short if the two differ only in a few numbers. The caller sets the patch's base.
pb::Patch patch_between(std::string_view before, std::string_view after);
/// Empty if the patch does not fit.
std::optional<std::string> patched(std::string_view before, const pb::Patch& patch);

}  // namespace nashmesh
