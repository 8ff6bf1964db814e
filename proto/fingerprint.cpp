#include "proto/fingerprint.h"

#include <fmt/core.h>

#include "base/digest.h"

namespace nashmesh {
namespace {

void add_row(Digest& digest, const Row& row) {
  for (const auto& [variable, value] : row.coefficients) digest.add(std::uint64_t{variable}).add(value);
  digest.add(row.lower).add(row.upper);
}

}  // namespace

std::uint64_t game_identity(const Game& game) {
  Digest digest;
  digest.add(game.name);
  for (const auto& player : game.players) digest.add(player.name).add(std::uint64_t{player.size()});
  for (const auto& name : game.variables) digest.add(name);
  return digest.value();
}

std::uint64_t fingerprint(const Game& game, const Method& method, const Stop& stop) {
  Digest digest;
  digest.add(game_identity(game)).add(game.start).add(game.start_estimates);
  for (const auto& player : game.players) {
    digest.add(player.set.lower).add(player.set.upper);
    for (const auto& row : player.set.rows) add_row(digest, row);
    if (player.set.ball) digest.add(player.set.ball->centre).add(player.set.ball->radius);
  }
  for (const auto& constraint : game.constraints) add_row(digest, constraint.row);
  for (const auto& [a, b, weight] : game.graph.edges()) digest.add(std::uint64_t{a} << 32 | b).add(weight);
  digest.add(name_of(method.law))
      .add(name_of(method.integrator))
      .add(method.free_running ? "free" : "lockstep");
  const auto& [delta, epsilon, gamma, sigma, w] = method.schedule;
  for (const Formula* formula : {&delta, &epsilon, &gamma, &sigma, &w}) digest.add(fingerprint(*formula));
  digest.add(method.step.value_or(-1)).add(stop.tolerance.value_or(-1)).add(stop.time.value_or(-1));
  return digest.add(stop.rounds.value_or(UINT64_MAX)).value();
}

std::uint64_t fingerprint(const Formula& formula) {
  Digest digest;
  for (const auto& [operation, first, second, number] : formula.nodes) {
    digest.add(static_cast<std::uint64_t>(operation)).add(std::uint64_t{first} << 32 | second).add(number);
  }
  for (const auto& [node, weight] : formula.terms) digest.add(std::uint64_t{node}).add(weight);
  return digest.value();
}

std::string identifier_text(std::uint64_t identifier) { return fmt::format("{:016x}", identifier); }

}  // namespace nashmesh
