#include "check/price_takers.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "base/text.h"
#include "check/monotonicity/jacobian.h"

namespace nashmesh::check {
namespace {

/// In coefficients read. The players of a huge game are alike, so the first ones stand for the rest.
constexpr std::size_t most_tie_work = 20'000'000;

struct Tie {
  std::uint32_t variable = 0, constraint = 0;
};

class TieFinder {
 public:
  TieFinder(const Scenario& scenario, CostCutter& cutter, const Indices& equalities)
      : scenario_(scenario), game_(scenario.game), cutter_(cutter), groups_(game_.variables.size()) {
    std::iota(groups_.begin(), groups_.end(), 0);
    for (const Player& player : game_.players) {
      for (const Row& row : player.set.rows) join(row, player.first);
    }
    for (const Constraint& constraint : game_.constraints) join(constraint.row, 0);
    for (const std::uint32_t k : equalities) join_if_passed_on(game_.constraints[k].row);
    for (const std::uint32_t k : equalities) {
      for (const auto& entry : game_.constraints[k].row.coefficients) {
        Indices& rows = equalities_of_[group_of(entry.variable)];
        if (rows.empty() || rows.back() != k) rows.push_back(k);
      }
    }
  }

  bool exhausted() const { return work_ > most_tie_work; }

  /// Of several, it prefers a variable that stands across the equals sign from the player's own.
  std::optional<Tie> tie_of(std::size_t player) {
    std::optional<Tie> found;
    for (const std::uint32_t read : reads_of(player)) {
      const auto rows = equalities_of_.find(group_of(read));
      if (rows == equalities_of_.end()) continue;
      for (const std::uint32_t k : rows->second) {
        const Row& row = game_.constraints[k].row;
        if (exhausted()) return found;
        if (!fixes(row, read, player)) continue;
        const auto entry = slice(row.coefficients, read, 1);
        if (!entry.empty() && entry[0].value * variables_in(row, game_.players[player])[0].value < 0)
          return Tie{read, k};
        if (!found) found = Tie{read, k};
      }
    }
    return found;
  }

 private:
  std::uint32_t group_of(std::uint32_t j) {
    while (groups_[j] != j) j = groups_[j] = groups_[groups_[j]];
    return j;
  }

  /// One player's variables in one equality form a group, as do a state and the outputs made from it.
  void join(const Row& row, std::size_t first) {
    for (std::size_t k = 1; k < row.coefficients.size() && row.lower == row.upper; ++k) {
      const auto a = static_cast<std::uint32_t>(first + row.coefficients[k - 1].variable);
      const auto b = static_cast<std::uint32_t>(first + row.coefficients[k].variable);
      if (owner_of(game_, a) == owner_of(game_, b)) groups_[group_of(a)] = group_of(b);
    }
  }

  /// Joins an equality's variables into one group if no owner's cost reads another player's variable. Such
  /// players only pass a value on, as when one holds the demand and another the price that follows from it.
  void join_if_passed_on(const Row& row) {
    const auto passive = [&](const Coefficient& entry) {
      const std::size_t holder = owner_of(game_, entry.variable);
      return !exhausted() && scenario_.costs[holder].root && reads_of(holder).empty();
    };
    if (!std::ranges::all_of(row.coefficients, passive)) return;
    for (const Coefficient& entry : row.coefficients)
      groups_[group_of(entry.variable)] = group_of(row.coefficients[0].variable);
  }

  /// The other players' variables that its cost reads, in order.
  const Indices& reads_of(std::size_t player) {
    const auto [place, added] = reads_.try_emplace(player);
    Indices& reads = place->second;
    if (!added || !scenario_.costs[player].root) return reads;
    for (const std::uint32_t input : cutter_.cut(player).inputs) {
      if (input < groups_.size()) {
        reads.push_back(input);
        continue;
      }
      for (const auto& entry : cutter_.sums()[input - groups_.size()]) reads.push_back(entry.variable);
    }
    std::erase_if(reads, [&](std::uint32_t j) { return owner_of(game_, j) == player; });
    std::sort(reads.begin(), reads.end());
    work_ += 10 * reads.size();
    return reads;
  }

  /// Whether the row reads as a definition of `variable` from the player's own. It does not if the two
  /// players stand in it alike, as rivals do who share out a fixed total.
  bool fixes(const Row& row, std::uint32_t variable, std::size_t player) {
    work_ += 10;
    const std::size_t holder = owner_of(game_, variable);
    const auto own = variables_in(row, game_.players[player]),
               held = variables_in(row, game_.players[holder]);
    if (own.empty()) return false;
    const Indices& holder_reads = reads_of(holder);
    const auto heeded = [&](const Coefficient& entry) {
      return std::ranges::binary_search(holder_reads, entry.variable);
    };
    if (own.size() == held.size() && own.size() > 1 && !holder_reads.empty()) return false;
    const bool mutual = std::ranges::all_of(own, heeded);
    const auto& [name, first, set] = game_.players[holder];
    const bool free = std::isinf(set.lower[variable - first]) && std::isinf(set.upper[variable - first]);
    return !mutual || (free && held.size() > own.size());
  }

  static std::span<const Coefficient> variables_in(const Row& row, const Player& player) {
    return slice(row.coefficients, player.first, player.size());
  }

  const Scenario& scenario_;
  const Game& game_;
  CostCutter& cutter_;
  Indices groups_;
  std::map<std::uint32_t, Indices> equalities_of_;  ///< By group: the shared ones that it is in.
  std::map<std::size_t, Indices> reads_;
  std::size_t work_ = 0;
};

}  // namespace

void report_price_takers(const Scenario& scenario, CostCutter& cutter, const Section& section) {
  const Game& game = scenario.game;
  Indices equalities;
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    const Constraint& constraint = game.constraints[k];
    if (!constraint.owner && constraint.row.lower == constraint.row.upper) equalities.push_back(k);
  }
  if (equalities.empty()) return;
  TieFinder finder(scenario, cutter, equalities);
  std::vector<std::string> takers;
  Tie first;
  for (std::size_t player = 0; player < game.players.size() && !finder.exhausted(); ++player) {
    const auto tie = scenario.costs[player].price_taker ? std::nullopt : finder.tie_of(player);
    if (!tie) continue;
    if (takers.empty()) first = *tie;
    takers.push_back(quoted_name(game.players[player].name));
  }
  if (takers.empty()) return;
  section.add(
      "Price taker", Verdict::warning,
      fmt::format(
          "{0}The cost of {1} reads {2}, a variable of {3} that the shared equality {4} ties to its own. "
          "So it takes {2} as given, like a price taker, and ignores that its own action moves it.{5} "
          "If players should foresee that, replace the variable and the equality by a formula under "
          "`definitions`, or under `states` for dynamics. If price taking is meant, give the player "
          "`price_taker: true`.",
          scenario.constraint_places[first.constraint].prefix(), takers[0], game.variables[first.variable],
          quoted_name(game.players[owner_of(game, first.variable)].name),
          quoted_name(game.constraints[first.constraint].name),
          takers.size() > 1 ? " The same holds for " + listed({takers.begin() + 1, takers.end()}, 3) + "."
                            : ""));
}

}  // namespace nashmesh::check
