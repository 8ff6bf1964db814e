#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/reader.h"

namespace nashmesh::reading {
namespace {

/// A key under `variables`.
struct Declaration {
  const Node* name;
  const Node* fields;  ///< Null in a plain list of names.
  Shape shape;
  std::size_t size = 1;

  const Node* find(std::string_view key) const {
    const Node* value = fields == nullptr ? nullptr : fields->find(key);
    return value != nullptr && value->text == "None" ? nullptr : value;
  }
};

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

void read_shape(Evaluator& formulas, Declaration& declaration) {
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
    declaration.shape.push_back(formulas.whole_number(*size, 1, limits::variables));
    declaration.size *= declaration.shape.back();
    if (declaration.size > limits::variables || declaration.shape.size() >= limits::indices)
      refuse_many_variables(*size);
  }
}

std::vector<Declaration> declarations_of(Reader& reader, std::size_t group) {
  const std::string what = fmt::format("the player {}", cited(reader.formulas.roster.groups[group].name));
  const Node& variables = required(*reader.group_nodes[group], what, "variables");
  std::vector<Declaration> result;
  for (const Node* item : one_or_many(variables)) {
    for (const auto& [key, value] : item->entries) result.push_back({key.get(), value.get()});
    if (!item->is_map()) result.push_back({item, nullptr});
  }
  if (result.empty()) variables.fail(fmt::format("{} has no variables. Give it at least one.", what));
  reader.formulas.speak_for(none);
  for (auto& declaration : result) read_shape(reader.formulas, declaration);
  return result;
}

void add_player(Reader& reader, const std::string& name, const Node& where) {
  auto& players = reader.scenario.game.players;
  if (players.size() >= limits::players)
    where.fail(fmt::format("the game is over the limit of {} players.", limits::players));
  if (!reader.player_numbers.emplace(name, players.size()).second) {
    where.fail(fmt::format("two players are called {}. Rename one of them.", cited(name)));
  }
  players.push_back({name});
  reader.formulas.roster.group_of.push_back(static_cast<std::uint32_t>(reader.group_nodes.size()));
}

void add_family(Reader& reader, const Node& node, Group& group) {
  const Node *count = node.find("count"), *names = node.find("names"), *index = node.find("index");
  group.index = index == nullptr ? "i" : as_identifier(text_of(*index, "the index")).value_or("");
  if (index != nullptr && group.index.empty()) index->fail("the index must be a plain name, such as i.");
  const auto given = names == nullptr ? std::vector<NodePointer>() : read_names(reader, *names);
  reader.formulas.subject = fmt::format("the count of {}", printable(group.name));
  const std::size_t size =
      count == nullptr ? given.size() : reader.formulas.whole_number(*count, 1, limits::players);
  if (names != nullptr && (given.empty() || given.size() < size)) {
    names->fail(
        fmt::format("there are only {} names for this family. Add names, or lower the count.", given.size()));
  }
  reader.formulas.spend(size);
  const char* joint = is_digit(group.name.back()) ? "_" : "";
  for (std::size_t at = 0; at < size; ++at) {
    if (names == nullptr) add_player(reader, fmt::format("{}{}{}", group.name, joint, at + 1), node);
    if (names != nullptr) add_player(reader, name_in(*given[at], "a player's name"), *given[at]);
  }
  group.count = static_cast<std::uint32_t>(size);
  if (!reader.formulas.roster.families.emplace(group.name, reader.group_nodes.size()).second) {
    node.fail(fmt::format("two families are called {}. Rename one of them.", cited(group.name)));
  }
}

void read_bounds(Reader& reader, Player& player, const Declaration& declaration) {
  Game& game = reader.scenario.game;
  const auto field = [&](const char* key, double otherwise) {
    const Node* node = declaration.find(key);
    if (node == nullptr) return std::vector<double>(declaration.size, otherwise);
    reader.formulas.subject = fmt::format("the {} of {}", key, declaration.name->text);
    return reader.formulas.numbers(*node, declaration.shape);
  };
  const auto lower = field("min", -infinity), upper = field("max", infinity),
             start = field("start", std::nan(""));
  for (std::size_t at = 0; at < declaration.size; ++at) {
    const std::size_t variable = player.first + player.size();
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

void read_ball(Evaluator& formulas, const Node& node, Player& player) {
  require_keys(node, "a ball", {"centre", "center", "radius"});
  formulas.subject = fmt::format("the ball of {}", printable(player.name));
  const Node* centre = node.find("centre") != nullptr ? node.find("centre") : node.find("center");
  const Node& radius = required(node, "the ball", "radius");
  Ball ball{
      centre == nullptr ? std::vector<double>(player.size()) : formulas.numbers(*centre, {player.size()}),
      formulas.number(radius)};
  if (ball.radius < 0) formulas.fail(radius, "the radius is negative, so no point is feasible.");
  if (std::any_of(ball.centre.begin(), ball.centre.end(), [](double x) { return std::isinf(x); })) {
    formulas.fail(node, "the centre must be finite.");
  }
  player.set.ball = std::move(ball);
}

CostSource read_cost(Reader& reader, const Node& entry, const Player& player) {
  const Node& node = required(entry, fmt::format("the player {}", cited(player.name)), "cost");
  CostSource cost{.where = node.where()};
  if (node.is_map()) {
    require_keys(node, "a private cost", {"file"});
    cost.file =
        reader.scenario.file.parent_path() / text_of(required(node, "this cost", "file"), "the file's name");
  } else if (node.text.size() > 7 || folded(node.text) != "private" || reader.formulas.knows(node.text)) {
    cost.root = read_cost_formula(reader.formulas, node, player);
  }
  return cost;
}

/// Refuses a family that is plainly heading past the limit on expansion, without working up to it.
struct FamilyForecast {
  const Reader& reader;
  const Node& entry;
  std::size_t count;
  std::size_t spent_before = 0;

  void before_member(std::size_t member) {
    // The first members also pay for what all share, so the pace is taken after them.
    constexpr std::size_t sample = 16;
    if (member == sample) spent_before = reader.formulas.spent();
    if (member != 2 * sample) return;
    const std::size_t expected = (reader.formulas.spent() - spent_before) / sample * count;
    if (expected / 2 <= reader.options.most_terms) return;
    entry.fail(fmt::format(
        "written out, this family has about {} terms, over the limit of {}. Use a smaller count, or sums "
        "that do not depend on the player's index, which are written out once.",
        expected, reader.options.most_terms));
  }
};

}  // namespace

void name_players(Reader& reader) {
  const Node& players = required(*reader.root, "the scenario", "players");
  if (!players.is_list() || one_or_many(players).empty()) {
    players.fail("'players' must be a list of at least one player. Start each with '- name: ...'.");
  }
  for (const Node* node : one_or_many(players)) {
    require_keys(*node, "a player",
                 {"name", "count", "index", "names", "variables", "cost", "constraints", "ball"});
    Group group{name_in(required(*node, "this player", "name"), "a player's name"),
                static_cast<std::uint32_t>(reader.scenario.game.players.size())};
    group.family = node->find("count") != nullptr || node->find("names") != nullptr;
    if (group.family) {
      add_family(reader, *node, group);
    } else {
      if (const Node* index = node->find("index")) index->fail("only a family has an index. Add 'count'.");
      add_player(reader, group.name, *node);
    }
    reader.formulas.roster.groups.push_back(std::move(group));
    reader.group_nodes.push_back(node);
  }
}

void name_variables(Reader& reader) {
  Game& game = reader.scenario.game;
  std::vector<const Node*> places;
  for (std::size_t at = 0; at < reader.group_nodes.size(); ++at) {
    const Group& group = reader.formulas.roster.groups[at];
    const auto declarations = declarations_of(reader, at);
    std::size_t total = game.variables.size();
    for (const auto& declaration : declarations) {
      if ((total += group.count * declaration.size) > limits::variables)
        refuse_many_variables(*declaration.name);
    }
    reader.formulas.spend(total - game.variables.size());
    for (std::uint32_t member = 0; member < group.count; ++member) {
      game.players[group.first + member].first = game.variables.size();
      for (const auto& declaration : declarations) {
        const auto stem =
            group.family ? fmt::format("{}[{}]", declaration.name->text, member + 1) : declaration.name->text;
        for (std::size_t entry = 0; entry < declaration.size; ++entry) {
          game.variables.push_back(stem + subscripts_of(declaration.shape, entry));
          places.push_back(declaration.name);
        }
      }
    }
  }
  declare_variables(reader.formulas, game, [&](std::size_t variable) { return places[variable]->where(); });
}

void declare_variables(Evaluator& formulas, const Game& game,
                       const std::function<Location(std::size_t)>& place) {
  struct List {
    std::string stem;
    std::uint32_t owner;
    std::vector<std::pair<Shape, std::uint32_t>> entries;
  };
  std::vector<List> lists;
  std::unordered_map<std::string, std::size_t> by_stem;
  for (std::uint32_t variable = 0, owner = 0; variable < game.variables.size(); ++variable) {
    while (owner + 1 < game.players.size() && game.players[owner + 1].first <= variable) ++owner;
    // In order, so that sums come out in the order of the variables.
    formulas.pool.variable(variable);
    auto name = split_variable_name(game.variables[variable]);
    if (!name) continue;
    const auto [found, fresh] = by_stem.emplace(name->stem, lists.size());
    if (fresh) lists.push_back({name->stem, owner});
    lists[found->second].entries.emplace_back(std::move(name->subscripts), variable);
  }
  for (auto& [stem, owner, entries] : lists) {
    std::sort(entries.begin(), entries.end());
    Value value{entries.back().first};
    for (const auto& [subscripts, variable] : entries) {
      const std::size_t at = value.items.size();
      if (at > 0 && (subscripts == entries[at - 1].first || subscripts.size() != entries[0].first.size())) {
        throw InputError(
            place(std::max(variable, entries[at - 1].second)),
            fmt::format("the variable {} is declared twice. Names are unique across the game: rename one.",
                        cited(stem)));
      }
      value.items.push_back(formulas.pool.variable(variable));
    }
    double expected = 1;
    for (const auto size : value.shape) expected *= static_cast<double>(size);
    const auto outside = [&](const auto& entry) {
      return !std::equal(entry.first.begin(), entry.first.end(), value.shape.begin(), std::less_equal<>());
    };
    if (expected != static_cast<double>(entries.size()) ||
        std::any_of(entries.begin(), entries.end(), outside)) {
      throw InputError(place(entries.back().second),
                       fmt::format("the entries of {} have gaps. Number them from 1.", cited(stem)));
    }
    const auto group = formulas.roster.group_of[owner];
    formulas.declare(stem, {"variable",
                            place(entries[0].second),
                            {},
                            std::move(value),
                            formulas.roster.groups[group].family ? group : none});
  }
}

std::uint32_t read_cost_formula(Evaluator& formulas, const Node& node, const Player& player) {
  formulas.subject = fmt::format("the cost of {}", printable(player.name));
  const Quantity cost = formulas.quantity(node);
  try {
    return formulas.pool.node_of(cost);
  } catch (const Complaint& complaint) {
    formulas.fail(node, complaint.what());
  }
}

void read_sets_and_costs(Reader& reader) {
  Game& game = reader.scenario.game;
  game.start.resize(game.variables.size());
  for (std::size_t at = 0; at < reader.group_nodes.size(); ++at) {
    const Group& group = reader.formulas.roster.groups[at];
    const Node& entry = *reader.group_nodes[at];
    const auto declarations = declarations_of(reader, at);
    FamilyForecast forecast{reader, entry, group.count};
    for (std::uint32_t number = group.first; number < group.first + group.count; ++number) {
      Player& player = game.players[number];
      forecast.before_member(number - group.first);
      reader.formulas.speak_for(number);
      for (const auto& declaration : declarations) read_bounds(reader, player, declaration);
      if (const Node* ball = entry.find("ball")) read_ball(reader.formulas, *ball, player);
      if (const Node* constraints = entry.find("constraints")) read_constraints(reader, *constraints, number);
      reader.scenario.costs.push_back(read_cost(reader, entry, player));
    }
  }
  reader.formulas.speak_for(none);
}

}  // namespace nashmesh::reading
