#include "methods/estimates/domain_search.h"

#include <algorithm>

#include "methods/common/measures.h"

namespace nashmesh {
namespace {

Ending undefined_cost(const Player& player, bool at_start) {
  return {Status::failed, undefined_cost_text(player, at_start), not_known, not_known, Cause::undefined_cost};
}

}  // namespace

std::optional<Ending> DomainSearch::next(const Game& game, const Player& player, std::uint64_t patience,
                                         std::span<double> action) {
  const std::uint64_t waits = ++undefined_for / patience;
  if (waits > most_nudges) return undefined_cost(player, defined_at.empty());
  if (!defined_at.empty() && waits < most_nudges / 2) {
    for (std::size_t j = 0; j < action.size(); ++j) action[j] = (action[j] + defined_at[j]) / 2;
  } else if (undefined_for % patience == 0) {
    const auto start = player.block(game.start);
    std::copy(start.begin(), start.end(), action.begin());
    nudge(player.set, (waits - 1 + (defined_at.empty() ? 0 : most_nudges / 2 + 1)) % most_nudges, action);
  }
  return std::nullopt;
}

std::optional<Ending> DomainSearch::never_defined(const Player& player) const {
  return undefined_for > 0 && defined_at.empty() ? std::optional(undefined_cost(player, true)) : std::nullopt;
}

}  // namespace nashmesh
