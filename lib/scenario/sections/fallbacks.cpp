#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "game/outcome.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

bool means_last(const Reader& reader, const Node& node) {
  return node.is_text() && folded(node.text) == "last" && !reader.formulas.knows(node.text);
}

/// The player's own variables that a key names. The bare name of a family's variable is the member's own.
Value variables_named(Reader& reader, const Node& key, std::uint32_t player) {
  Evaluator& formulas = reader.formulas;
  Value named = formulas.knows(key.text) ? formulas.own_part_of(key.text) : formulas.read(key);
  for (const Quantity& item : named.items) {
    if (item.constant() || item.number != 1 ||
        formulas.pool.node(item.node).operation != Operation::variable ||
        reader.kinks.owner_of(formulas.pool.node(item.node).first) != player)
      formulas.fail(key, fmt::format("{} is not one of this player's variables.", cited(key.text)));
  }
  return named;
}

}  // namespace

std::vector<std::size_t> read_fallback(Reader& reader, const Node& node, std::uint32_t player) {
  Game& game = reader.scenario.game;
  Evaluator& formulas = reader.formulas;
  const Player& own = game.players[player];
  formulas.subject = fmt::format("the fallback of {}", printable(own.name));
  game.fallback.resize(game.variables.size(), not_known);
  std::vector<std::size_t> given;
  const auto assign = [&](const Value& variables, const Node& value) {
    const auto numbers = means_last(reader, value) ? std::vector(variables.items.size(), not_known)
                                                   : formulas.numbers(value, variables.shape);
    for (std::size_t at = 0; at < numbers.size(); ++at) {
      if (std::isinf(numbers[at])) formulas.fail(value, "these must be finite numbers.");
      given.push_back(formulas.pool.node(variables.items[at].node).first);
      game.fallback[given.back()] = numbers[at];
    }
  };
  for (const auto& [key, value] : node.entries) assign(variables_named(reader, *key, player), *value);
  if (node.is_map()) return given;
  Value all{{own.size()}};
  for (std::size_t at = 0; at < own.size(); ++at)
    all.items.push_back(formulas.pool.variable(static_cast<std::uint32_t>(own.first + at)));
  assign(all, node);
  return given;
}

}  // namespace nashmesh::reading
