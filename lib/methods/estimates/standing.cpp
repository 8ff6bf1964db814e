// What a player could gain at its estimates. The work is lib/local's; this poses the question.
#include "local/gain.h"
#include "methods/estimates/player_view.h"

namespace nashmesh {
namespace {

/// Calls `ask` with the player's position at `x`.
template <class Ask>
auto at_position(PlayerView& view, const Game& game, std::size_t index, std::span<const double> x,
                 std::span<const double> multipliers, Ask ask) {
  const Player& player = view.player();
  std::vector<HeldConstraint> shared;
  for (const PlayerView::Involvement& involved : view.involvements()) {
    const Constraint& constraint = game.constraints[involved.index];
    if (constraint.owner) continue;
    const double value = view.constraints().at(involved.index, x).value;
    HeldConstraint& held = shared.emplace_back(HeldConstraint{{},
                                                              constraint.curve,
                                                              value - constraint.row.lower,
                                                              constraint.row.upper - value,
                                                              multipliers[involved.index]});
    for (const auto& [j, a] : involved.own)
      held.coefficients.push_back({static_cast<std::uint32_t>(j - player.first), a});
  }
  const std::vector<Constraint> owned = owned_constraints(game, index);
  const auto helpers = game.helpers.empty() ? std::span<const std::uint8_t>() : player.block(game.helpers);
  return ask({x, player.first, player.set, owned, shared, helpers, game.assumed});
}

}  // namespace

Standing PlayerView::standing(std::span<const double> x, std::span<const double> multipliers) {
  return at_position(*this, game_, index_, x, multipliers,
                     [&](const Position& position) { return standing_at(cost_, position); });
}

std::optional<Ending> PlayerView::refutation(std::span<const double> x, std::span<const double> multipliers) {
  if (!game_.assumed) return std::nullopt;
  return at_position(
      *this, game_, index_, x, multipliers, [&](const Position& position) -> std::optional<Ending> {
        const auto reply = better_reply(cost_, position);
        if (!reply) return std::nullopt;
        return Ending{Status::failed,
                      better_reply_text(player_.name, player_.block(game_.variables), position, *reply),
                      reply->gain, 0, Cause::better_reply};
      });
}

}  // namespace nashmesh
