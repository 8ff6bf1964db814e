#include "coordinator/payments.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "game/constraint_function.h"

namespace nashmesh {
namespace {

/// For each helper whose kink reads several players, as max(a, b) may, those players. The one that holds the
/// helper is chosen by chance, so nobody can be billed for it.
std::map<std::uint32_t, std::vector<std::uint32_t>> joint_helpers(const Game& game,
                                                                  const std::vector<std::uint32_t>& owners) {
  std::map<std::uint32_t, std::vector<std::uint32_t>> joint;
  for (bool grew = true; grew;) {
    const std::size_t known = joint.size();
    for (const Constraint& tie : game.constraints) {
      if (!tie.helper) continue;
      const auto variables = variables_of(tie);
      std::vector<std::uint32_t> players;
      for (const auto variable : variables) {
        players.push_back(owners[variable]);
        if (const auto inner = joint.find(variable); inner != joint.end())
          players.insert(players.end(), inner->second.begin(), inner->second.end());
      }
      if (std::ranges::count(players, players.empty() ? 0 : players[0]) == std::ssize(players)) continue;
      for (const auto variable : variables) {
        if (!game.is_helper(variable)) continue;
        auto& all = joint[variable];
        all.insert(all.end(), players.begin(), players.end());
        std::ranges::sort(all);
        all.erase(std::unique(all.begin(), all.end()), all.end());
      }
    }
    grew = joint.size() > known;
  }
  return joint;
}

}  // namespace

std::vector<Payment> payments_at(const Game& game, std::span<const double> x,
                                 std::span<const double> multipliers) {
  std::vector<std::uint32_t> owners;
  for (std::uint32_t player = 0; player < game.players.size(); ++player)
    owners.resize(owners.size() + game.players[player].size(), player);
  const auto joint = joint_helpers(game, owners);

  std::vector<Payment> payments;
  std::uint32_t next_shown = 0;
  for (std::size_t k = 0; k < game.constraints.size(); ++k) {
    const Constraint& constraint = game.constraints[k];
    if (constraint.helper) continue;
    const std::uint32_t shown = next_shown++;
    if (constraint.owner || multipliers[k] == 0) continue;
    std::map<std::uint32_t, double> terms;
    ConstraintFunction function(constraint);
    for (const auto& [variable, slope] : function.gradient(x)) {
      // A soft constraint's slack is nobody's use of it.
      if (!game.prices.empty() && game.prices[variable] != 0) continue;
      terms[owners[variable]] += slope * x[variable];
      if (const auto helper = joint.find(variable); helper != joint.end()) {
        for (const auto player : helper->second) terms[player] = not_known;
      }
    }
    for (const auto& [player, term] : terms) {
      if (term != 0) payments.push_back({player, shown, multipliers[k] * term});
    }
  }
  std::ranges::stable_sort(payments, {}, &Payment::player);
  return payments;
}

}  // namespace nashmesh
