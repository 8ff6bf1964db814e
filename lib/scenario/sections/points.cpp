#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

bool is_unset(double value) { return std::isnan(value); }

/// The values of a map from variables, or whole vectors of them, to numbers. NaN for those it leaves out.
/// An earlier run's result may name variables that this game lacks.
std::vector<double> read_named_values(Reader& reader, const Node& map, bool from_result) {
  const auto& variables = reader.scenario.game.variables;
  std::unordered_map<std::string_view, std::size_t> by_name;
  for (std::size_t at = 0; at < variables.size(); ++at) by_name.emplace(variables[at], at);
  std::vector<double> point(variables.size(), std::nan(""));
  Evaluator& formulas = reader.formulas;
  for (const auto& [key, value] : map.entries) {
    if (const auto found = by_name.find(key->text); found != by_name.end()) {
      if (from_result && value->is_nothing())
        key->fail(fmt::format("that run left no value for {}. Use another run.", cited(key->text)));
      point[found->second] = formulas.number(*value);
    } else if (!from_result) {
      const Value named = formulas.read(*key);
      const auto numbers = formulas.numbers(*value, named.shape);
      for (std::size_t at = 0; at < numbers.size(); ++at) {
        // The pool's first nodes are the variables.
        const Quantity item = named.items[at];
        if (item.node >= variables.size() || item.number != 1)
          formulas.fail(*key, fmt::format("{} is not a variable.", cited(key->text)));
        if (!std::isfinite(numbers[at])) formulas.fail(*value, "these must be finite numbers.");
        point[item.node] = numbers[at];
      }
    }
  }
  return point;
}

std::vector<double> read_result(Reader& reader, const Node& name, NodePointer* document = nullptr) {
  // JSON is YAML, and this way errors have their line and column.
  const NodePointer result = parse_document(open_data(reader, name, "result.json"));
  if (document != nullptr) *document = result;
  const Node* x = result->find("x");
  if (x == nullptr || !x->is_map())
    name.fail(fmt::format("{} has no 'x'. Name a run's folder or its result.json.", cited(name.text)));
  require_known_format(*result, limits::result_format);
  auto point = read_named_values(reader, *x, true);
  // What was parsed is remembered by address, and the document ends here.
  reader.formulas.speak_for(none);
  if (std::all_of(point.begin(), point.end(), is_unset)) {
    name.fail(fmt::format("{} has none of this game's variables. Check that it is the right run.",
                          cited(name.text)));
  }
  return point;
}

/// A result's file, a map of names, a list in the order of the variables, or one number for all.
std::vector<double> read_point(Reader& reader, const Node& node) {
  if (node.is_map()) return read_named_values(reader, node, false);
  if (node.is_text() && !plain_number(node.text)) return read_result(reader, node);
  auto point = reader.formulas.numbers(node, {reader.scenario.game.variables.size()});
  if (std::any_of(point.begin(), point.end(), [](double x) { return std::isinf(x); }))
    node.fail("these must be finite numbers.");
  return point;
}

std::string missing_from(const Game& game, const std::vector<double>& point) {
  Words names;
  for (std::size_t at = 0; at < point.size(); ++at) {
    if (is_unset(point[at])) names.push_back(game.variables[at]);
  }
  return listed(names);
}

void overlay(std::span<double> point, std::span<const double> given) {
  for (std::size_t at = 0; at < point.size(); ++at) point[at] = is_unset(given[at]) ? point[at] : given[at];
}

/// Whether `--set` may have moved the answer away from a reference that the file gives.
bool game_overridden(const Reader& reader) {
  return std::any_of(
      reader.scenario.overrides.begin(), reader.scenario.overrides.end(), [&](const std::string& assignment) {
        const std::string path = folded(assignment.substr(0, assignment.find('=')));
        const std::string key = path.substr(0, path.find_first_of(".["));
        if (key == "graph") return reader.formulas.used_graph();
        if (path.starts_with("method.nearest")) return true;
        const Words harmless = {"name",      "method",     "stop",      "network",
                                "estimates", "warm_start", "reference", "format"};
        return std::count(harmless.begin(), harmless.end(), key) == 0 && !path.ends_with(".start");
      });
}

}  // namespace

void complete_start(Game& game, std::size_t player) {
  const auto start = game.players[player].block(game.start);
  if (std::none_of(start.begin(), start.end(), is_unset)) return;
  std::vector<double> nearest(start.size());
  game.players[player].set.project(nearest);
  overlay(nearest, start);
  std::copy(nearest.begin(), nearest.end(), start.begin());
}

void read_starts(Reader& reader) {
  Game& game = reader.scenario.game;
  for (std::size_t player = 0; player < game.players.size(); ++player) complete_start(game, player);
  game.start_estimates.assign(game.start.size(), 0);
  if (const Node* warm = reader.root->find("warm_start")) {
    reader.formulas.subject = "the warm start";
    const auto point =
        warm->is_text() ? read_result(reader, *warm, &reader.warm_result) : read_point(reader, *warm);
    if (const auto missing = missing_from(game, point); !missing.empty()) {
      reader.note(
          warm->where(),
          fmt::format("the warm start has no value for {}, so the usual start applies there.", missing));
    }
    overlay(game.start, point);
    reader.scenario.warm = true;
    game.start_estimates = game.start;
  }
  const Node* estimates = reader.root->find("estimates");
  if (estimates == nullptr) return;
  reader.formulas.subject = "the estimates";
  if (!estimates->is_text() || plain_number(estimates->text)) {
    overlay(game.start_estimates, read_point(reader, *estimates));
  } else if (choice_of(*estimates, "'estimates'", {"zero", "start"}) == 0) {
    game.start_estimates.assign(game.start.size(), 0);
  } else {
    game.start_estimates = game.start;
  }
}

void read_warm_multipliers(Reader& reader) {
  const Node* given = reader.warm_result ? reader.warm_result->find("multipliers") : nullptr;
  if (given == nullptr) return;
  std::unordered_map<std::string_view, double> by_name;
  for (const auto& [key, value] : given->entries)
    by_name.emplace(key->text, plain_number(value->text).value_or(0));
  for (const auto& constraint : reader.scenario.game.constraints) {
    const auto found = by_name.find(constraint.name);
    // A result shows the multiplier of a lower bound alone as positive.
    const double sign = constraint.row.upper == infinity ? -1 : 1;
    reader.scenario.start_multipliers.push_back(found == by_name.end() ? 0 : sign * found->second);
  }
}

void read_nearest(Reader& reader) {
  const Node* method = reader.root->find("method");
  const Node* node = method == nullptr ? nullptr : method->find("nearest");
  if (node == nullptr) return;
  if (node->is_text() && folded(node->text) == "any") {
    reader.scenario.settings.method.any_equilibrium = true;
    return;
  }
  reader.formulas.subject = "method.nearest";
  Game& game = reader.scenario.game;
  game.nearest.resize(game.variables.size());
  overlay(game.nearest, read_point(reader, *node));
}

void read_reference(Reader& reader) {
  const Node* node = reader.root->find("reference");
  if (node == nullptr) return;
  if (!node->source->argument() && game_overridden(reader)) {
    return reader.note(node->where(), "--set changed the game, so this reference is not used.");
  }
  reader.formulas.subject = "the reference";
  reader.scenario.reference = read_point(reader, *node);
  if (const auto missing = missing_from(reader.scenario.game, reader.scenario.reference); !missing.empty()) {
    node->fail(fmt::format("the reference has no value for {}. Give one for every variable.", missing));
  }
}

}  // namespace nashmesh::reading
