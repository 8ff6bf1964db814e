#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "base/files.h"
#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"

// A private file is read as a game of two players. The first holds the inputs. The second is the file's
// player, who comes last so that the file can add to its variables.
namespace nashmesh {
namespace reading {
namespace {

constexpr std::uint32_t file_player = 1;

/// The families that a game's names show: firm1, firm2, ... whose variables are q[1], q[2], ...
/// Names cannot tell a family of one from a player with a vector, so `member` is one that is known to be.
void recover_roster(const Game& game, std::uint32_t member, Roster& roster) {
  const auto first_variable = [&](std::size_t player) -> const std::string& {
    return game.variables[game.players[player].first];
  };
  for (std::uint32_t first = 0; first < game.players.size(); first += roster.groups.back().count) {
    const std::string stem = first_variable(first).substr(0, first_variable(first).find('['));
    std::uint32_t count = 0;
    while (first + count < game.players.size() &&
           first_variable(first + count).starts_with(fmt::format("{}[{}]", stem, count + 1)))
      ++count;
    Group group{game.players[first].name, first};
    if (count > 1 || (count == 1 && first == member)) {
      if (group.name.ends_with('1'))
        group.name.resize(group.name.size() - (group.name.ends_with("_1") ? 2 : 1));
      group = {group.name, first, count, true, "i"};
      roster.families.emplace(group.name, roster.groups.size());
    }
    roster.group_of.resize(first + group.count, static_cast<std::uint32_t>(roster.groups.size()));
    roster.groups.push_back(std::move(group));
  }
  roster.graph = &game.graph;
}

void open_private_file(Reader& reader, const PrivateView& view, const Words& input_names) {
  const auto& file = reader.scenario.file;
  reader.root = parse_document(std::make_shared<Source>(file.string(), read_file(file, limits::file_bytes)));
  require_known_format(*reader.root, limits::scenario_format);
  Words keys = {"format", "parameters", "definitions", "states",
                "data",   "variables",  "constraints", "fallback"};
  keys.insert(keys.end(), objective_keys().begin(), objective_keys().end());
  reader.written = reader.root;
  for (const auto& assignment : reader.options.overrides) reader.root = overridden(reader.root, assignment);
  require_keys(*reader.root, "a private cost's file", keys);
  Game& game = reader.scenario.game;
  game.players = {{"the others"}, {view.player, view.inputs.size(), view.set}};
  game.variables = input_names;
  game.variables.resize(view.inputs.size(), "a sum under 'reads'");
  for (const auto& [lower, upper, start] : view.inputs) {
    game.players[0].set.lower.push_back(lower);
    game.players[0].set.upper.push_back(upper);
    game.start.push_back(start);
  }
  game.variables.insert(game.variables.end(), view.variables.begin(), view.variables.end());
  game.start.insert(game.start.end(), view.start.begin(), view.start.end());
  reader.scenario.costs.resize(1);
  reader.scenario.settings.method.local = reader.kinks.local = reader.options.local;
  if (reader.options.price_taking) reader.scenario.behaviour = Behaviour::price_taking;
}

void declare_reads(Evaluator& formulas, const PrivateView& view) {
  const auto own = static_cast<std::uint32_t>(view.variables.size()),
             inputs = static_cast<std::uint32_t>(view.inputs.size());
  for (const auto& [name, shape, entries] : view.reads) {
    Value value{shape};
    for (const auto& [coefficients, constant] : entries) {
      std::vector<Quantity> parts{{constant}};
      for (const auto& [variable, weight] : coefficients)
        parts.push_back(formulas.pool.product(
            {weight}, formulas.pool.variable(variable < own ? inputs + variable : variable - own)));
      value.items.push_back(formulas.pool.sum(parts));
    }
    // A player that reads a whole list of variables knows its own among them.
    formulas.shadow(name, {"sum", {"the scenario's 'reads'"}, {}, std::move(value)});
  }
}

PrivateFile in_part_order(Reader& reader, std::size_t public_size,
                          const std::vector<std::size_t>& fallbacks) {
  Scenario& scenario = reader.scenario;
  Game& game = scenario.game;
  Player& player = game.players[file_player];
  std::vector<std::uint32_t> place(game.variables.size());
  std::iota(place.begin(), place.end(), 0);
  std::rotate(place.begin(), place.begin() + static_cast<std::ptrdiff_t>(player.size()), place.end());
  PrivateFile result{scenario.cost(file_player), scenario.costs[file_player].maximize};
  renumber(result.cost, place);
  for (std::size_t at = player.first + public_size; at < game.variables.size(); ++at) {
    result.variables.push_back(game.variables[at]);
    result.helpers.push_back(game.is_helper(at) ? 1 : 0);
    result.start.push_back(game.start[at]);
    if (!game.prices.empty()) result.prices.push_back(game.prices[at]);
  }
  for (std::size_t at = player.first; at < game.variables.size(); ++at) {
    if (!game.fallback.empty()) result.fallback.push_back(game.fallback[at]);
    if (scenario.time) result.next_variables.push_back(place[game.next_variables[at]]);
  }
  result.gives_fallback.resize(result.fallback.size());
  for (const auto variable : fallbacks) result.gives_fallback[place[variable]] = 1;
  result.next_constraints = std::move(game.next_constraints);
  result.soft_constraints = std::move(scenario.soft_constraints);
  result.quantity_pool = std::move(scenario.quantity_pool);
  renumber(result.quantity_pool, place);
  result.set = std::move(player.set);
  result.constraints = std::move(game.constraints);
  for (auto& constraint : result.constraints) {
    renumber(constraint, place);
    constraint.owner = 0;
  }
  for (const auto& [name, kind] : reader.named_values) {
    if (kind == "parameter") result.parameters.push_back(name);
  }
  result.data_files = std::move(scenario.data_files);
  result.warnings = std::move(reader.formulas.warnings);
  return result;
}

/// `declare_public` makes the game's names known. The file's formulas speak for `speaker` of the roster.
PrivateFile read_private_stages(Reader& reader, std::uint32_t speaker,
                                const std::function<void()>& declare_public) {
  Evaluator& formulas = reader.formulas;
  const Node& root = *reader.root;
  const std::size_t public_size = reader.scenario.game.players[file_player].size();
  std::vector<std::size_t> fallbacks;
  try {
    declare_public();
    declare_parameters(reader);
    read_time(reader);
    // The file's own i comes before the one that is offered.
    if (formulas.knows("i")) formulas.roster.groups[formulas.roster.group_of[speaker]].index.clear();
    if (const Node* variables = root.find("variables")) {
      make_ball_a_cone(reader, file_player, variables->where());
      add_private_variables(reader, *variables, speaker);
    }
    evaluate_parameters(reader);
    formulas.speak_for(speaker);
    if (const Node* constraints = root.find("constraints"))
      read_constraints(reader, *constraints, file_player);
    if (const Node* fallback = root.find("fallback"))
      fallbacks = read_fallback(reader, *fallback, file_player);
    read_cost(reader, root, "the file", file_player);
    if (!reader.scenario.costs[file_player].root)
      root.fail("a private file holds the cost itself. Write its formula here.");
    finish_costs(reader, speaker);
    reader.scenario.costs[file_player].written.reset();
    gather_quantities(reader);
    link_steps(reader);
    complete_start(reader.scenario.game, file_player);
    place_helpers(reader);
  } catch (const Complaint& complaint) {
    formulas.fail(root, complaint.what());
  }
  if (reader.options.inspect && !reader.options.local) reader.options.inspect(reader.scenario);
  return in_part_order(reader, public_size, fallbacks);
}

}  // namespace
}  // namespace reading

PrivateFile read_private_file(const std::filesystem::path& file, const PrivateView& view,
                              const ReadOptions& options) {
  using namespace reading;
  Reader reader(file, options);
  open_private_file(reader, view, {});
  Evaluator& formulas = reader.formulas;
  formulas.unknown_name_advice =
      " This file sees only the player's own variables, and what the scenario lists under its 'reads'.";
  return read_private_stages(reader, 0, [&] {
    formulas.roster.groups = {{view.player, 0, 1, false, view.member > 0 ? "i" : ""}};
    formulas.roster.group_of = {0};
    formulas.roster.only_member = view.member;
    std::vector<NamedVariable> variables;
    for (const auto& name : view.variables)
      variables.push_back({name, static_cast<std::uint32_t>(view.inputs.size() + variables.size()), none});
    declare_variables(reader, variables, view.member > 0 ? Sight::own_row : Sight::own);
    declare_reads(formulas, view);
  });
}

PrivateFile read_private_file(const std::filesystem::path& file, const Game& game, std::size_t player,
                              const ReadOptions& options) {
  using namespace reading;
  const Player& own = game.players[player];
  PrivateView view{.player = own.name, .set = own.set};
  Words input_names;
  std::vector<NamedVariable> variables;
  Reader reader(file, options);
  Roster& roster = reader.formulas.roster;
  recover_roster(game, options.member > 0 ? static_cast<std::uint32_t>(player) : none, roster);
  for (std::size_t number = 0; number < game.players.size(); ++number) {
    const Player& one = game.players[number];
    const std::uint32_t group = roster.group_of[number];
    for (std::size_t at = 0; at < one.size(); ++at) {
      const std::string& name = game.variables[one.first + at];
      const std::size_t variable =
          number == player ? game.variables.size() - own.size() + at : view.inputs.size();
      variables.push_back(
          {name, static_cast<std::uint32_t>(variable), roster.groups[group].family ? group : none});
      (number == player ? view.variables : input_names).push_back(name);
      if (number == player) view.start.push_back(game.start[one.first + at]);
      if (number != player)
        view.inputs.push_back({one.set.lower[at], one.set.upper[at], game.start[one.first + at]});
    }
  }
  open_private_file(reader, view, input_names);
  return read_private_stages(reader, static_cast<std::uint32_t>(player),
                             [&] { declare_variables(reader, variables, Sight::all); });
}

Formula read_private_cost(const std::filesystem::path& file, const Game& game, std::size_t player,
                          std::map<std::string, std::filesystem::path>* data_files,
                          const ReadOptions& options) {
  PrivateFile read = read_private_file(file, game, player, options);
  const Player& own = game.players[player];
  if (!read.variables.empty() || !read.constraints.empty() || read.set.rows.size() != own.set.rows.size() ||
      read.set.lower != own.set.lower || read.set.upper != own.set.upper ||
      read.set.ball.has_value() != own.set.ball.has_value()) {
    throw InputError({file.string()},
                     "private variables, constraints and kinks need 'integrator: implicit'.");
  }
  std::vector<std::uint32_t> place(game.variables.size());
  std::iota(place.begin(), place.end(), 0);
  const auto first = place.begin() + static_cast<std::ptrdiff_t>(own.first);
  std::rotate(place.begin(), first, first + static_cast<std::ptrdiff_t>(own.size()));
  reading::renumber(read.cost, place);
  if (data_files != nullptr) *data_files = std::move(read.data_files);
  return std::move(read.cost);
}

}  // namespace nashmesh
