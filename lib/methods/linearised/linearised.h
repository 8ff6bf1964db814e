#pragma once

#include "methods/common/integrator.h"

namespace nashmesh {

/// Seeks a local equilibrium of a game that need not be convex, with the default method inside.
std::unique_ptr<Integrator> make_linearised(const PlayerContext& context);

}  // namespace nashmesh
