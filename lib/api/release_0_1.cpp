// The `play` that programs linked to release 0.1 call. Its structs ended sooner than today's.
#include "nashmesh/player.h"

namespace nashmesh {

struct FirstPlayerResult {
  bool answered = false;
  std::string status, reason;
  std::uint64_t rounds = 0;
  std::vector<double> action, x;
};

/// Only the members up to `handle_signals` exist in `callbacks`.
FirstPlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks) {
  const PlayerResult result = v2::play(settings, {callbacks.on_join, callbacks.gradient, callbacks.cost,
                                                  callbacks.on_action, callbacks.handle_signals});
  return {result.answered, result.status, result.reason, result.rounds, result.action, result.x};
}

}  // namespace nashmesh
