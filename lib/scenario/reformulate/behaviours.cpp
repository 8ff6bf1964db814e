#include <fmt/format.h>

#include <utility>

#include "base/text.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {

void read_behaviour(Reader& reader) {
  if (const Node* node = reader.root->find("behaviour"))
    reader.scenario.behaviour =
        static_cast<Behaviour>(choice_of(*node, "the behaviour", {"nash", "price-taking", "cooperative"}));
  // This decides which constraints are taken, so it comes before the rest of `method`.
  const Node* method = reader.root->find("method");
  if (const Node* node = method == nullptr ? nullptr : method->find("equilibrium"))
    reader.scenario.settings.method.local = reader.kinks.local =
        choice_of(*node, "method.equilibrium", {"global", "local"}) == 1;
}

/// Each cost is read again, now that every variable's owner and bounds are known.
void take_definitions_as_given(Reader& reader, std::optional<std::uint32_t> speaker) {
  Evaluator& formulas = reader.formulas;
  bool any = false;
  formulas.speak_for(none);
  for (const Objective& objective : reader.objectives) {
    CostSource& cost = reader.scenario.costs[objective.player];
    any = any || !cost.root;
    if (!cost.root || objective.gradient) continue;
    formulas.speak_for(speaker.value_or(objective.player));
    formulas.subject = objective.subject;
    formulas.take_as_given = [&](Quantity entry) {
      if (entry.constant() || reader.kinks.ranges.of(entry).owner == objective.player) return entry;
      any = true;
      return formulas.pool.given(entry);
    };
    const Quantity value = formulas.quantity(*objective.node);
    formulas.take_as_given = nullptr;
    cost.written = std::exchange(cost.root, formulas.pool.node_of(cost.maximize ? -value : value));
    cost.price_taker = true;
  }
  formulas.speak_for(none);
  if (const Node* key = reader.root->find("behaviour"); key != nullptr && !any) {
    formulas.warn(key->where(),
                  "no cost uses a definition that reads a rival's variable, so nothing is taken as given and "
                  "the answer is the Nash equilibrium. Name the price under 'definitions'.");
  }
}

void turn_costs_into_gradients(Reader& reader) {
  Pool& pool = reader.formulas.pool;
  const Game& game = reader.scenario.game;
  std::vector<std::vector<std::uint32_t>> variables(game.players.size());
  for (std::uint32_t at = 0; at < game.variables.size() + reader.kinks.helpers.size(); ++at)
    variables[reader.kinks.owner_of(at)].push_back(pool.variable(at).node);
  for (const Objective& objective : reader.objectives) {
    auto& root = reader.scenario.costs[objective.player].root;
    if (!root || objective.gradient) continue;
    const auto moves = [&](std::uint32_t node) {
      reader.formulas.spend(1);
      const std::uint32_t owner = reader.kinks.ranges.of({1, node}).owner;
      return owner == objective.player || owner == several;
    };
    root = pool.gradient(pool.derivatives({1, *root}, variables[objective.player], moves));
  }
}

void share_costs(Reader& reader) {
  std::vector<Quantity> costs;
  for (const auto& [player, node, subject, gradient] : reader.objectives) {
    const auto& root = reader.scenario.costs[player].root;
    if (!root || gradient) {
      node->fail(
          fmt::format("'behaviour: cooperative' adds up all costs, and that of {} is {}. Write the cost "
                      "here as a formula, or choose another behaviour.",
                      cited(reader.scenario.game.players[player].name),
                      gradient ? "known only by its gradient" : "private"));
    }
    costs.push_back({1, *root});
  }
  Pool& pool = reader.formulas.pool;
  const std::uint32_t total = pool.node_of(pool.sum(costs));
  for (CostSource& cost : reader.scenario.costs) cost.written = std::exchange(cost.root, total);
}

}  // namespace nashmesh::reading
