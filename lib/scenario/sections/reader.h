#pragma once

#include <memory>
#include <set>
#include <unordered_map>

#include "scenario/language/evaluator.h"
#include "scenario/language/keys.h"
#include "scenario/reformulate/kinks.h"
#include "scenario/scenario.h"
#include "scenario/text/fields.h"
#include "scenario/text/table.h"

namespace nashmesh::reading {

/// What the constraints of one line with indices or lists have in common.
struct Heading {
  std::string name;
  Words indices;
  std::vector<Axis*> axes;
};

/// Where a player's cost is written.
struct Objective {
  std::uint32_t player;
  const Node* node;
  std::string subject;
  bool gradient;
};

/// What the stages of reading one file share. Each stage fills in its part of the scenario.
struct Reader {
  Reader(const std::filesystem::path& file, const ReadOptions& read_options)
      : options(read_options),
        formulas(options.most_terms),
        kinks(formulas, scenario.game),
        key_orders(formulas) {
    scenario.file = file;
  }

  const ReadOptions& options;
  Scenario scenario;
  Evaluator formulas;
  Kinks kinks;
  KeyOrders key_orders;
  NodePointer root;
  NodePointer written;                                           ///< The root before any override.
  std::vector<std::shared_ptr<const Table>> data;                ///< The tables under `data`.
  std::map<std::string, std::shared_ptr<const Source>> sources;  ///< The data files, each read once.
  std::map<std::string, std::shared_ptr<Table>> tables;
  std::set<const Table*> name_tables;    ///< Those that name a family, and so keep their order.
  std::vector<const Node*> group_nodes;  ///< One per Roster::groups.
  std::unordered_map<std::string, std::uint32_t> player_numbers;
  std::unordered_map<std::string, std::size_t> constraint_names;  ///< How often each was used.
  std::unordered_map<std::string, std::size_t> soft_names;
  std::vector<Objective> objectives;
  /// For each declaration of variables with a time axis: that axis among its own.
  std::unordered_map<const Node*, std::size_t> time_axes;
  std::vector<std::pair<std::string, std::size_t>>
      timed_variables;          ///< Each stem, with its list's time axis.
  bool awaits_horizon = false;  ///< `time.start` has yet to choose the rows of the files with time stamps.
  NodePointer warm_result;      ///< The earlier run that `warm_start` names.

  // What results show, kept until all formulas are read.
  Words variable_stems, columns;
  std::vector<std::pair<std::string, std::string>> named_values;  ///< Each with its Symbol::kind.
  std::vector<std::pair<std::size_t, Quantity>> written_constraints;
  std::vector<std::shared_ptr<const Heading>> headings;  ///< One per Scenario::indexed_constraints,
  std::map<std::pair<const Node*, std::string>, std::size_t> heading_numbers;  ///< found by line and part.

  void note(const Location& where, const std::string& text) {
    scenario.notes.push_back(where.prefix() + text);
  }
};

// data.cpp
/// The data file that `name` names. If that is a folder and `inside` is given, that file of it.
std::shared_ptr<const Source> open_data(Reader& reader, const Node& name, const char* inside = nullptr);
/// The table of a file's name, or of a map with `file`, `decimal` and the keys in `more`.
std::shared_ptr<const Table> open_table(Reader& reader, const Node& node, const Words& more = {});
void declare_parameters(Reader& reader);
/// Works out the unused parameters too, so that no mistake lies hidden.
void evaluate_parameters(Reader& reader);
/// Sets Scenario::varied. It comes after the costs.
void list_varied(Reader& reader);
/// The texts of a list, of a column under `data` or of `{file, column}`, or the keys of a parameter.
std::vector<NodePointer> read_names(Reader& reader, const Node& node);

// players.cpp
void name_players(Reader& reader);
void read_sets_and_costs(Reader& reader);

// variables.cpp
struct NamedVariable {
  std::string_view name;
  std::uint32_t variable;
  std::uint32_t family;            ///< The group whose member owns it, or `none` for a single player's.
  const Node* declared = nullptr;  ///< Null if that is in another file.
};
/// Whose variables a file sees. For the member of a family its own are one row of each list.
enum class Sight : std::uint8_t { all, own, own_row };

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

std::vector<Declaration> declarations_of(Reader& reader, std::size_t group);
void name_variables(Reader& reader);
/// Lets formulas use these variables. Names such as x[1] and x[2] make up a list x.
void declare_variables(Reader& reader, const std::vector<NamedVariable>& variables, Sight sight);
void read_bounds(Reader& reader, Player& player, const Declaration& declaration);
/// Gives the last player more variables.
void add_private_variables(Reader& reader, const Node& node, std::uint32_t speaker);

// costs.cpp
const Words& objective_keys();
/// Appends to Scenario::costs. `what` names the map that holds the cost.
void read_cost(Reader& reader, const Node& map, const std::string& what, std::uint32_t player);
/// Applies the behaviour, takes the kinks out of the costs, adds the prices of shortfalls and fills
/// Scenario::cost_pool. It needs every player's bounds. A private file speaks for `speaker` of the roster.
void finish_costs(Reader& reader, std::optional<std::uint32_t> speaker = std::nullopt);

// behaviours.cpp
void read_behaviour(Reader& reader);
/// Marks in each cost the entries of definitions that read a rival's variable.
void take_definitions_as_given(Reader& reader, std::optional<std::uint32_t> speaker);
/// What is marked as given then has no slope.
void turn_costs_into_gradients(Reader& reader);
/// Gives every player the sum of all costs.
void share_costs(Reader& reader);

// horizon.cpp
/// Reads `time`, and with it the rows that each data file with time stamps gives.
void read_time(Reader& reader);
/// Whether a size, as written, is that of time: the horizon's name, or that plus or minus a number.
bool is_time(const Reader& reader, const Node& size);
/// Fills Game::next_variables and Game::next_constraints, before the helpers are placed.
void link_steps(Reader& reader);

// fallbacks.cpp
/// Returns the variables to which it gave one. Formulas must be speaking for the player.
std::vector<std::size_t> read_fallback(Reader& reader, const Node& node, std::uint32_t player);

// data_order.cpp
/// Puts the rows of files whose first column names a family's members in the family's order, and those of
/// files with time stamps in one order.
void order_rows(Reader& reader);
/// Keeps of each file with time stamps the rows of the horizon's steps.
void cut_rows_to_horizon(Reader& reader);

// graphs.cpp
void read_graph(Reader& reader);
/// The player that a node gives by name or by number.
std::uint32_t player_in(const Reader& reader, const Node& node);

// constraints.cpp
/// `owner` is `none` for shared constraints.
void read_constraints(Reader& reader, const Node& node, std::uint32_t owner);

// placement.cpp
/// Makes its name unique.
void add_constraint(Reader& reader, Constraint constraint, const Location& where, double offset);

// helpers.cpp
/// Makes the helpers variables of their players, which moves those of later players.
void place_helpers(Reader& reader);
/// For a player that is about to get more variables than its ball covers.
void make_ball_a_cone(Reader& reader, std::uint32_t owner, const Location& where);
/// Variable k becomes place[k].
void renumber(Formula& formula, const std::vector<std::uint32_t>& place);
void renumber(Constraint& constraint, const std::vector<std::uint32_t>& place);

// arrays.cpp
/// Fills Scenario::quantity_pool with what results show, and points the scenario at it.
void gather_quantities(Reader& reader);
/// Lists the variables, definitions, states and indexed constraints for results.
void list_arrays(Reader& reader);

// points.cpp
/// Gives the player's variables that have no start the point of its set nearest to zero.
void complete_start(Game& game, std::size_t player);
void read_nearest(Reader& reader);
/// Once all constraints are in the game.
void read_warm_multipliers(Reader& reader);
void read_starts(Reader& reader);
void read_reference(Reader& reader);

// settings.cpp
void read_settings(Reader& reader);
/// `time.step` in seconds, or 0.
double read_step(Reader& reader, const Node& time);
std::uint64_t read_seed(Evaluator& formulas, const Node& node);

}  // namespace nashmesh::reading
