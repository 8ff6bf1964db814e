#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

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
  group.axis = &reader.formulas.axes.emplace_back(Axis{.size = size, .players = true});
  for (std::size_t at = 0; at < size && names != nullptr; ++at) group.axis->names.push_back(given[at]->text);
  if (!reader.formulas.roster.families.emplace(group.name, reader.group_nodes.size()).second) {
    node.fail(fmt::format("two families are called {}. Rename one of them.", cited(group.name)));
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
  Words keys = {"name",        "count", "index",       "names", "variables",
                "constraints", "ball",  "price_taker", "reads", "fallback"};
  keys.insert(keys.end(), objective_keys().begin(), objective_keys().end());
  for (const Node* node : one_or_many(players)) {
    require_keys(*node, "a player", keys);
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
      if (const Node* fallback = entry.find("fallback")) read_fallback(reader, *fallback, number);
      read_cost(reader, entry, fmt::format("the player {}", cited(player.name)), number);
      if (group.family) reader.scenario.costs.back().member = number - group.first + 1;
    }
  }
  reader.formulas.speak_for(none);
}

}  // namespace nashmesh::reading
