#pragma once

#include "agent/local_io.h"
#include "nashmesh/player.h"

namespace nashmesh {

/// The callbacks outlive the hooks. Throws InputError if they make no player.
AgentHooks hooks_for(const PlayerCallbacks& callbacks);
PlayerResult result_of(const LocalAnswer& answer);

}  // namespace nashmesh
