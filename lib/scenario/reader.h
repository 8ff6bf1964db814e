#pragma once

#include <memory>
#include <unordered_map>

#include "scenario/evaluator.h"
#include "scenario/fields.h"
#include "scenario/scenario.h"
#include "scenario/table.h"

namespace nashmesh::reading {

/// What the stages of reading one file share. Each stage fills in its part of the scenario.
struct Reader {
  Reader(const std::filesystem::path& file, const ReadOptions& read_options)
      : options(read_options), formulas(options.most_terms) {
    scenario.file = file;
  }

  const ReadOptions& options;
  Scenario scenario;
  Evaluator formulas;
  NodePointer root;
  std::vector<std::shared_ptr<const Table>> data;                ///< The tables under `data`.
  std::map<std::string, std::shared_ptr<const Source>> sources;  ///< The data files, each read once.
  std::map<std::string, std::shared_ptr<const Table>> tables;
  std::vector<const Node*> group_nodes;  ///< One per Roster::groups.
  std::unordered_map<std::string, std::uint32_t> player_numbers;
  std::unordered_map<std::string, std::size_t> constraint_names;  ///< How often each was used.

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
/// The texts of a list, of a column under `data`, or of `{file, column}`.
std::vector<NodePointer> read_names(Reader& reader, const Node& node);

// players.cpp
void name_players(Reader& reader);
void name_variables(Reader& reader);
/// Lets formulas use these variables. Names such as x[1] and x[2] make up a list x.
void declare_variables(Evaluator& formulas, const Game& game,
                       const std::function<Location(std::size_t)>& place);
void read_sets_and_costs(Reader& reader);
/// The cost under `node`, as a node of the pool.
std::uint32_t read_cost_formula(Evaluator& formulas, const Node& node, const Player& player);

// graphs.cpp
void read_graph(Reader& reader);
/// The player that a node gives by name or by number.
std::uint32_t player_in(const Reader& reader, const Node& node);

// constraints.cpp
/// `owner` is `none` for shared constraints.
void read_constraints(Reader& reader, const Node& node, std::uint32_t owner);

// points.cpp
void read_starts(Reader& reader);
void read_reference(Reader& reader);

// settings.cpp
void read_settings(Reader& reader);
std::uint64_t read_seed(Evaluator& formulas, const Node& node);

}  // namespace nashmesh::reading
