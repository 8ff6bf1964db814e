#include "session/shape.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

namespace nashmesh {
namespace {

bool same_network(const Settings& one, const Settings& other) {
  const auto numbers = [](const Settings& settings) {
    const auto& [wait, seed, loss, repeat, delay, jitter, outages] = settings.network;
    return std::tuple(wait, seed, loss, repeat, delay, jitter, settings.method.free_running);
  };
  const auto outage = [](const Outage& down) { return std::tuple(down.a, down.b, down.from, down.until); };
  return numbers(one) == numbers(other) &&
         std::ranges::equal(one.network.outages, other.network.outages, {}, outage, outage);
}

/// What would change, or nothing.
std::string change_of_mesh(const Scenario& running, const Scenario& next) {
  const Game &before = running.game, &after = next.game;
  if (before.players.size() != after.players.size())
    return fmt::format("the number of players from {} to {}", before.players.size(), after.players.size());
  for (std::size_t player = 0; player < before.players.size(); ++player) {
    const std::string& name = before.players[player].name;
    const CostSource &was = running.costs[player], &is = next.costs[player];
    if (name != after.players[player].name) return name + "'s name";
    if (was.root.has_value() != is.root.has_value() || was.file != is.file)
      return "where " + name + "'s cost is";
    if (!std::ranges::equal(before.graph.neighbours(player), after.graph.neighbours(player), {},
                            &Neighbour::player, &Neighbour::player)) {
      return name + "'s neighbours";
    }
  }
  return same_network(running.settings, next.settings) ? "" : "the network's settings or the pacing";
}

}  // namespace

void require_same_mesh(const Scenario& running, const Scenario& next) {
  if (const auto change = change_of_mesh(running, next); !change.empty()) {
    throw InputError(
        fmt::format("this would change {}, and a standing game keeps its agents and their links. Start "
                    "another game for it.",
                    change));
  }
}

bool same_unknowns(const Game& one, const Game& other) {
  return one.variables == other.variables && one.constraints.size() == other.constraints.size();
}

}  // namespace nashmesh
