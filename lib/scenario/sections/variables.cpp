#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/reformulate/placement.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

/// A name such as x[2][1], taken apart.
struct VariableName {
  std::string stem;
  Shape subscripts;
};

std::optional<VariableName> split_variable_name(std::string_view text) {
  const auto stem = as_identifier(text.substr(0, text.find('[')));
  if (!stem) return std::nullopt;
  VariableName name{*stem};
  for (std::size_t at = text.find('['); at < text.size();) {
    const std::size_t end = text.find(']', at);
    if (text[at] != '[' || end == std::string_view::npos) return std::nullopt;
    const double number = plain_number(text.substr(at + 1, end - at - 1)).value_or(0);
    if (number < 1 || number > limits::variables || number != std::floor(number)) return std::nullopt;
    name.subscripts.push_back(static_cast<std::size_t>(number));
    at = end + 1;
  }
  return name;
}

[[noreturn]] void refuse_many_variables(const Node& at) {
  at.fail(fmt::format("the game is over the limit of {} variables.", limits::variables));
}

void read_shape(Reader& reader, Declaration& declaration) {
  Evaluator& formulas = reader.formulas;
  const std::string what =
      fmt::format("the variable {}", cited(name_in(*declaration.name, "a variable's name")));
  if (!split_variable_name(declaration.name->text)) {
    declaration.name->fail(
        fmt::format("{} cannot be used in a formula. Use letters, digits and '_', starting with a "
                    "letter; 'size' makes it a vector.",
                    what));
  }
  if (declaration.fields != nullptr) require_keys(*declaration.fields, what, {"min", "max", "start", "size"});
  const Node* sizes = declaration.find("size");
  if (sizes == nullptr) return;
  formulas.subject = "the size of " + what;
  for (const Node* size : one_or_many(*sizes)) {
    if (is_time(reader, *size)) reader.time_axes.try_emplace(declaration.name, declaration.shape.size());
    declaration.shape.push_back(formulas.whole_number(*size, 1, limits::variables));
    if (declaration.size > limits::variables / declaration.shape.back() ||
        declaration.shape.size() >= limits::indices)
      refuse_many_variables(*size);
    declaration.size *= declaration.shape.back();
  }
}

std::vector<Declaration> declarations_in(Reader& reader, const Node& variables) {
  std::vector<Declaration> result;
  for (const Node* item : one_or_many(variables)) {
    for (const auto& [key, value] : item->entries) result.push_back({key.get(), value.get()});
    if (!item->is_map()) result.push_back({item, nullptr});
  }
  reader.formulas.speak_for(none);
  for (auto& declaration : result) read_shape(reader, declaration);
  return result;
}

/// The variables of one stem, each with its subscripts.
using VariableList = std::vector<std::pair<Shape, const NamedVariable*>>;

Location place_of(const NamedVariable& variable) {
  return variable.declared == nullptr ? Location{"the scenario"} : variable.declared->where();
}

void declare_list(Reader& reader, const std::string& stem, VariableList& entries, Sight sight) {
  Evaluator& formulas = reader.formulas;
  const std::uint32_t family = entries[0].second->family;
  std::sort(entries.begin(), entries.end());
  Symbol symbol{"variable", place_of(*entries[0].second), {}, Value{entries.back().first}, family};
  Value& value = symbol.value.value();
  for (const auto& [subscripts, variable] : entries) {
    const std::size_t at = value.items.size();
    if (at > 0 && (subscripts == entries[at - 1].first || subscripts.size() != entries[0].first.size())) {
      throw InputError(
          place_of(*std::max(variable, entries[at - 1].second)),
          fmt::format("the variable {} is declared twice. Names are unique across the game: rename one.",
                      cited(stem)));
    }
    value.items.push_back(formulas.pool.variable(variable->variable));
  }
  const auto outside = [&](const auto& entry) {
    return !std::equal(entry.first.begin(), entry.first.end(), value.shape.begin(), std::less_equal<>());
  };
  const bool ragged = std::any_of(entries.begin(), entries.end(), outside);
  if (sight != Sight::all && !value.single()) {
    symbol.first_row = entries[0].first[0];
    symbol.partial = sight == Sight::own_row || symbol.first_row > 1;
    value.shape[0] -= symbol.first_row - 1;
  }
  double expected = 1;
  for (const auto size : value.shape) expected *= static_cast<double>(size);
  if (expected != static_cast<double>(entries.size()) || ragged) {
    throw InputError(place_of(*entries.back().second),
                     fmt::format("the entries of {} have gaps. Number them from 1.", cited(stem)));
  }
  for (const auto size : value.shape) {
    Axis* members = value.axes.empty() && family != none ? formulas.roster.groups[family].axis : nullptr;
    value.axes.push_back(
        members != nullptr && members->size == size ? members : &formulas.axes.emplace_back(Axis{size}));
  }
  if (const auto time = reader.time_axes.find(entries[0].second->declared); time != reader.time_axes.end()) {
    const auto written = static_cast<std::size_t>(std::ranges::count(time->first->text, '['));
    const std::size_t axis = (family != none ? 1 : 0) + written + time->second;
    value.axes[axis]->time = true;
    reader.timed_variables.push_back({stem, axis});
  }
  formulas.declare(stem, std::move(symbol));
}

}  // namespace

std::vector<Declaration> declarations_of(Reader& reader, std::size_t group) {
  const std::string what = fmt::format("the player {}", cited(reader.formulas.roster.groups[group].name));
  const Node& variables = required(*reader.group_nodes[group], what, "variables");
  auto result = declarations_in(reader, variables);
  if (result.empty()) variables.fail(fmt::format("{} has no variables. Give it at least one.", what));
  return result;
}

void name_variables(Reader& reader) {
  Game& game = reader.scenario.game;
  std::vector<NamedVariable> variables;
  for (std::size_t at = 0; at < reader.group_nodes.size(); ++at) {
    const Group& group = reader.formulas.roster.groups[at];
    const auto declarations = declarations_of(reader, at);
    std::uint64_t total = game.variables.size();
    for (const auto& declaration : declarations) {
      total += std::uint64_t{group.count} * declaration.size;
      if (total > limits::variables) refuse_many_variables(*declaration.name);
    }
    reader.formulas.spend(static_cast<std::size_t>(total - game.variables.size()));
    for (std::uint32_t member = 0; member < group.count; ++member) {
      game.players[group.first + member].first = game.variables.size();
      for (const auto& declaration : declarations) {
        const auto stem =
            group.family ? fmt::format("{}[{}]", declaration.name->text, member + 1) : declaration.name->text;
        for (std::size_t entry = 0; entry < declaration.size; ++entry) {
          game.variables.push_back(stem + subscripts_of(declaration.shape, entry));
          variables.push_back({{},
                               static_cast<std::uint32_t>(variables.size()),
                               group.family ? static_cast<std::uint32_t>(at) : none,
                               declaration.name});
        }
      }
    }
  }
  for (auto& variable : variables) variable.name = game.variables[variable.variable];
  declare_variables(reader, variables, Sight::all);
}

void declare_variables(Reader& reader, const std::vector<NamedVariable>& variables, Sight sight) {
  std::unordered_map<std::string, VariableList> lists;
  const std::size_t known = reader.variable_stems.size();
  for (const auto& variable : variables) {
    // In order, so that sums come out in the order of the variables.
    reader.formulas.pool.variable(variable.variable);
    auto name = split_variable_name(variable.name);
    if (!name) continue;
    VariableList& list = lists[name->stem];
    if (list.empty()) reader.variable_stems.push_back(name->stem);
    list.emplace_back(std::move(name->subscripts), &variable);
  }
  reader.formulas.variable_count += variables.size();
  for (const auto& stem : std::span(reader.variable_stems).subspan(known))
    declare_list(reader, stem, lists[stem], sight);
}

void read_bounds(Reader& reader, Player& player, const Declaration& declaration) {
  Game& game = reader.scenario.game;
  const auto field = [&](const char* key, double otherwise) {
    const Node* node = declaration.find(key);
    if (node == nullptr) return std::vector<double>(declaration.size, otherwise);
    reader.formulas.subject = fmt::format("the {} of {}", key, declaration.name->text);
    return reader.formulas.numbers(*node, declaration.shape);
  };
  auto lower = field("min", -infinity);
  const auto upper = field("max", infinity), start = field("start", std::nan(""));
  for (std::size_t at = 0; at < declaration.size; ++at) {
    const std::size_t variable = player.first + player.size();
    if (reader.options.keep_impossible && lower[at] > upper[at] && std::isfinite(lower[at] - upper[at])) {
      const Row least{{{static_cast<std::uint32_t>(variable), 1}}, std::exchange(lower[at], upper[at])};
      const auto owner = static_cast<std::uint32_t>(&player - game.players.data());
      add_constraint(reader, {"the min of " + game.variables[variable], least, owner},
                     declaration.name->where(), 0);
    }
    if (lower[at] > upper[at] || lower[at] == infinity || upper[at] == -infinity) {
      declaration.name->fail(
          fmt::format("{} of {} has min {} and max {}, so no value is feasible. Correct the bounds.",
                      game.variables[variable], printable(player.name), lower[at], upper[at]));
    }
    if (std::isinf(start[at]))
      declaration.name->fail(fmt::format("the start of {} must be finite.", game.variables[variable]));
    player.set.lower.push_back(lower[at]);
    player.set.upper.push_back(upper[at]);
    game.start[variable] = start[at];
  }
}

void add_private_variables(Reader& reader, const Node& node, std::uint32_t speaker) {
  Game& game = reader.scenario.game;
  const auto declarations = declarations_in(reader, node);
  std::vector<NamedVariable> variables;
  for (const auto& declaration : declarations) {
    if (game.variables.size() + declaration.size > limits::variables)
      refuse_many_variables(*declaration.name);
    for (std::size_t entry = 0; entry < declaration.size; ++entry) {
      variables.push_back({{}, static_cast<std::uint32_t>(game.variables.size()), none, declaration.name});
      game.variables.push_back(declaration.name->text + subscripts_of(declaration.shape, entry));
    }
  }
  for (auto& variable : variables) variable.name = game.variables[variable.variable];
  declare_variables(reader, variables, Sight::all);
  game.start.resize(game.variables.size());
  reader.formulas.speak_for(speaker);
  for (const auto& declaration : declarations) read_bounds(reader, game.players.back(), declaration);
}

}  // namespace nashmesh::reading
