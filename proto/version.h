#pragma once

#include <cstdint>

namespace nashmesh {

/// Raise it whenever a message, or the arithmetic that players repeat, changes.
inline constexpr std::uint32_t protocol_version = 4;

}  // namespace nashmesh
