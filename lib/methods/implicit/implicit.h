#pragma once

#include "methods/common/integrator.h"

namespace nashmesh {

std::unique_ptr<Integrator> make_implicit(const PlayerContext& context);
std::size_t largest_implicit_message(const Game& game);

}  // namespace nashmesh
