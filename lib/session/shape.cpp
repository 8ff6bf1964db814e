#include "session/shape.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <unordered_map>

namespace nashmesh {
namespace {

bool same_network(const Scenario& one, const Scenario& other) {
  const auto numbers = [](const Settings& settings) {
    const auto& [wait, seed, loss, repeat, delay, jitter, outages, absent_after, update_within] =
        settings.network;
    return std::tuple(wait, seed, loss, repeat, delay, jitter, absent_after, update_within,
                      settings.method.free_running);
  };
  const auto outage_in = [](const Game& game) {
    return [&players = game.players](const Outage& down) {
      return std::tuple(players[down.a].name, players[down.b].name, down.from, down.until);
    };
  };
  return numbers(one.settings) == numbers(other.settings) &&
         std::ranges::equal(one.settings.network.outages, other.settings.network.outages, {},
                            outage_in(one.game), outage_in(other.game));
}

/// What would change, or nothing.
std::string change_of_agents(const Scenario& running, const Scenario& next) {
  std::unordered_map<std::string_view, const CostSource*> costs;
  for (std::size_t player = 0; player < running.costs.size(); ++player)
    costs.emplace(running.game.players[player].name, &running.costs[player]);
  for (std::size_t player = 0; player < next.costs.size(); ++player) {
    const std::string& name = next.game.players[player].name;
    const auto was = costs.find(name);
    const CostSource& is = next.costs[player];
    if (was != costs.end() &&
        (was->second->root.has_value() != is.root.has_value() || was->second->file != is.file))
      return "where " + name + "'s cost is";
  }
  return same_network(running, next) ? "" : "the network's settings or the pacing";
}

}  // namespace

void require_same_agents(const Scenario& running, const Scenario& next) {
  if (const auto change = change_of_agents(running, next); !change.empty()) {
    throw InputError(fmt::format(
        "this would change {}, which a running agent cannot follow. Start another game for it.", change));
  }
}

}  // namespace nashmesh
