#pragma once

#include "methods/common/integrator.h"

namespace nashmesh {

std::unique_ptr<Integrator> make_implicit(const PlayerContext& context);

}  // namespace nashmesh
