// The `play` that programs linked to releases 0.1 and 0.2 call. Their structs ended sooner than today's.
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
  const PlayerResult result = v3::play(settings, {callbacks.on_join, callbacks.gradient, callbacks.cost,
                                                  callbacks.on_action, callbacks.handle_signals});
  return {result.answered, result.status, result.reason, result.rounds, result.action, result.x};
}

namespace v2 {

struct SecondPlayerResult : FirstPlayerResult {
  std::uint64_t solve = 0;
  std::map<std::string, double> values;
};

SecondPlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks) {
  const PlayerResult result = v3::play(settings, callbacks);
  return {{result.answered, result.status, result.reason, result.rounds, result.action, result.x},
          result.solve,
          result.values};
}

}  // namespace v2
}  // namespace nashmesh
