#pragma once

#include "methods/common/integrator.h"

namespace nashmesh {

std::unique_ptr<Integrator> make_explicit(const PlayerContext& context);
std::size_t largest_explicit_message(const Game& game);
std::optional<Objection> objection_to_explicit(const Game& game, const Settings& settings);
/// Why a forward Euler step of this length is unstable, if it is.
std::optional<std::string> instability(double step, const ScheduleValues& values, double degree, double t);

}  // namespace nashmesh
