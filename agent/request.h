#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/numbers.h"

namespace nashmesh {

/// Keys as --set takes them, each with its new value as JSON.
using Changes = std::vector<std::pair<std::string, std::string>>;

/// A line to a standing game.
struct Request {
  Changes changes;
  double deadline = infinity;  ///< In seconds.
  std::string id;              ///< As JSON, or empty.
  std::uint64_t digest = 0;    ///< If it has an id: of what it asks for, its deadline apart.
  std::size_t shift = 0;       ///< The steps by which time has moved on.
  std::vector<std::string> leave, join;
};

/// A line of a player's measurements.
struct Measurement {
  Changes changes;
  std::uint64_t solve = 0;  ///< The request that it is for, if it says.
};

/// {"set": {"price": [1, 2]}, "deadline": 0.1}. These throw InputError.
Request parse_request(std::string_view line);
/// The id of a line that may be no sound request, or nothing.
std::string request_id(std::string_view line);
/// {"set": {"charge": 0.4}, "solve": 7}
Measurement parse_measurement(std::string_view line);
/// {"price": [1, 2]}
Changes parse_changes(std::string_view json);

/// `overrides` (KEY=VALUE) with the changes made. The earlier values of a key and of its entries are dropped,
/// so the list stays short.
std::vector<std::string> changed(std::vector<std::string> overrides, const Changes& changes);

}  // namespace nashmesh
