#pragma once

#include "methods/common/integrator.h"

namespace nashmesh {

/// Throws InputError if the player brings no algorithm.
std::unique_ptr<Integrator> make_custom(const PlayerContext& context);

}  // namespace nashmesh
