#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/numbers.h"

namespace nashmesh {

/// Keys as --set takes them, each with its new value as JSON.
using Changes = std::vector<std::pair<std::string, std::string>>;

/// A line to a standing game, or of a player's measurements.
struct Request {
  Changes changes;
  double deadline = infinity;  ///< In seconds.
};

/// {"set": {"price": [1, 2]}, "deadline": 0.1}. These throw InputError.
Request parse_request(std::string_view line);
/// {"price": [1, 2]}
Changes parse_changes(std::string_view json);

/// `overrides` (KEY=VALUE) with the changes made. A key's earlier value is dropped, so the list stays short.
std::vector<std::string> changed(std::vector<std::string> overrides, const Changes& changes);

}  // namespace nashmesh
