#pragma once

namespace nashmesh {

/// Ends the refusal of a game that is not convex.
inline constexpr const char* local_advice =
    "With 'method.equilibrium: local' it is taken as it is, and a local equilibrium is sought.";

}  // namespace nashmesh
