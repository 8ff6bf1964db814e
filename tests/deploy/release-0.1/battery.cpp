// A player whose cost is no formula: the battery's wear comes from a table.
//   nashmesh run market.yaml --program battery=./battery    on one machine
//   ./battery agent.yaml                                    with a configuration file, across a LAN
#include <nashmesh/player.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <exception>

namespace {

/// The cost of one more unit at a discharge of 0, 1, 2, 3 and 4. It rises, so the cost is convex.
constexpr std::array wear_table = {1.0, 1.5, 3.0, 7.0, 15.0};

double marginal_wear(double discharge) {
  const auto below = static_cast<std::size_t>(std::clamp(discharge, 0.0, 3.0));
  return wear_table[below] +
         (discharge - static_cast<double>(below)) * (wear_table[below + 1] - wear_table[below]);
}

}  // namespace

int main(int count, char** words) try {
  std::size_t coal = 0, gas = 0, own = 0;
  int actions_seen = 0;

  nashmesh::PlayerCallbacks callbacks;
  callbacks.on_join = [&](const nashmesh::GameView& game) {
    coal = game.index("coal_sales");
    gas = game.index("gas_sales");
    own = game.index("discharge");
  };
  // The derivative of wear(discharge) - discharge * price, at this player's estimate x of everyone's action.
  callbacks.gradient = [&](std::span<const double> x, std::span<double> gradient) {
    const double price = 20 - x[coal] - x[gas] - x[own];
    gradient[0] = marginal_wear(x[own]) - price + x[own];
  };
  // A real controller would pass each new action on to its plant.
  callbacks.on_action = [&](std::uint64_t, std::span<const double>) { ++actions_seen; };

  const auto settings =
      count > 1 ? nashmesh::player_settings_from_file(words[1]) : nashmesh::player_settings_from_run();
  const nashmesh::PlayerResult result = nashmesh::play(settings, callbacks);
  if (!result.answered) {
    std::fprintf(stderr, "battery: %s: %s\n", result.status.c_str(), result.reason.c_str());
    return 1;
  }
  std::printf("battery: discharges %.6f beside coal's %.6f, after %d actions\n", result.action[0],
              result.x[coal], actions_seen);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "battery: %s\n", error.what());
  return 2;
}
