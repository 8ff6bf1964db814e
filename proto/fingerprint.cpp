#include "proto/fingerprint.h"

#include <fmt/format.h>

#include "game/hashing.h"

namespace nashmesh {

std::uint64_t game_identity(const Game& game) {
  Digest digest;
  digest.add(game.name);
  // Helpers come and go with the numbers.
  for (const auto& player : game.players) {
    std::uint64_t named = 0;
    for (std::size_t k = 0; k < player.size(); ++k) named += game.is_helper(player.first + k) ? 0 : 1;
    digest.add(player.name).add(named);
  }
  for (std::size_t k = 0; k < game.variables.size(); ++k) {
    if (!game.is_helper(k)) digest.add(game.variables[k]);
  }
  return digest.value();
}

std::uint64_t fingerprint(const Game& game, const Method& method, const Stop& stop) {
  Digest digest;
  digest.add(game_identity(game)).add(game.start).add(game.start_estimates);
  for (const auto& player : game.players) add_to(digest, player.set);
  for (const auto& constraint : game.constraints) add_to(digest, constraint);
  add_to(digest, game.graph);
  digest.add(game.nearest);
  digest.add(name_of(method.law)).add(method.integrator).add(method.free_running ? "free" : "lockstep");
  const auto& [delta, epsilon, gamma, sigma, w] = method.schedule;
  for (const Formula* formula : {&delta, &epsilon, &gamma, &sigma, &w}) digest.add(fingerprint(*formula));
  digest.add(method.step.value_or(-1)).add(stop.tolerance.value_or(-1)).add(stop.time.value_or(-1));
  add_to(digest, method.gains);
  // Keys that a run does not use add nothing, so that the fingerprints of stored runs stand.
  if (method.any_equilibrium) digest.add("any");
  if (method.local) digest.add("local").add(method.linearisations.value_or(0));
  if (!game.prices.empty()) digest.add("prices").add(game.prices);
  if (game.hub) digest.add("hub").add(std::uint64_t{*game.hub});
  return digest.add(stop.rounds.value_or(UINT64_MAX)).value();
}

std::uint64_t fingerprint(const Formula& formula) {
  Digest digest;
  add_to(digest, formula);
  return digest.value();
}

std::string identifier_text(std::uint64_t identifier) { return fmt::format("{:016x}", identifier); }

}  // namespace nashmesh
