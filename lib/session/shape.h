#pragma once

#include "scenario/scenario.h"

namespace nashmesh {

/// Throws InputError if the running agents cannot play `next`. Players may come and go, and links change.
void require_same_agents(const Scenario& running, const Scenario& next);

}  // namespace nashmesh
