#include "nashmesh/player.h"

#include <fmt/core.h>

#include <algorithm>

#include "agent/process.h"
#include "base/error.h"
#include "base/text.h"

namespace nashmesh {
namespace {

class CallbackCost final : public Cost {
 public:
  explicit CallbackCost(const PlayerCallbacks& callbacks) : callbacks_(callbacks) {}

  double value(std::span<const double> x) override {
    return callbacks_.cost ? callbacks_.cost(x) : not_known;
  }
  void gradient(std::span<const double> x, std::span<double> own) override {
    // A callback that adds to its output, or skips an entry, must not see what an earlier call left.
    std::ranges::fill(own, 0.0);
    callbacks_.gradient(x, own);
  }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool affine_gradient() const override { return false; }

 private:
  const PlayerCallbacks& callbacks_;
};

}  // namespace

std::size_t GameView::index(const std::string& variable) const {
  const auto found = std::ranges::find(variables, variable);
  if (found != variables.end()) return static_cast<std::size_t>(found - variables.begin());
  throw InputError(
      fmt::format("the game has no variable '{}'.{}", printable(variable), suggestion(variable, variables)));
}

PlayerSettings player_settings_from_file(const std::string& file) { return read_agent_settings(file); }

PlayerSettings player_settings_from_run() {
  auto settings = agent_settings_from_environment();
  if (!settings.empty()) return settings;
  throw InputError("this program is a player. Start it with `nashmesh run SCENARIO --program NAME=PROGRAM`.");
}

PlayerResult play(const PlayerSettings& settings, const PlayerCallbacks& callbacks) {
  if (!callbacks.gradient) throw InputError("a player needs PlayerCallbacks::gradient.");
  const auto make_cost = [&](const Game& game, std::size_t index) {
    const Player& player = game.players[index];
    if (callbacks.on_join) callbacks.on_join({player.name, game.variables, player.first, player.size()});
    return std::make_unique<CallbackCost>(callbacks);
  };
  auto [ending, rounds, action, x] =
      run_agent(agent_config(settings), {make_cost, callbacks.on_action, callbacks.handle_signals});
  return {has_answer(ending.status),
          name_of(ending.status),
          ending.reason,
          rounds,
          std::move(action),
          std::move(x)};
}

}  // namespace nashmesh
