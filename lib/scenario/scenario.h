#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/error.h"
#include "game/formula.h"
#include "game/game.h"
#include "game/settings.h"

namespace nashmesh {

/// Where a player's cost is.
struct CostSource {
  /// Its node in Scenario::cost_pool. Unset for a private cost, which the scenario's reader never sees.
  std::optional<std::uint32_t> root;
  /// For `cost: {file: ...}`, the file that only the player's agent opens. Empty for `cost: private`.
  std::filesystem::path file;
  Location where;
};

/// A scenario file, read and expanded.
struct Scenario {
  Game game;
  Settings settings;
  Formula cost_pool;              ///< All public costs, with their common parts stored once.
  std::vector<CostSource> costs;  ///< One per player.
  std::vector<double> reference;  ///< The known answer, or empty.

  std::filesystem::path file;
  std::string text;                    ///< The file as UTF-8.
  std::vector<std::string> overrides;  ///< KEY=VALUE, as given.
  /// The other files that were read, by the name the scenario gives them. Private costs are not among them.
  std::map<std::string, std::filesystem::path> data_files;
  /// The schedule's formulas as written, by key.
  std::map<std::string, std::string> schedule_text;
  /// The places of the keys outside `players`, by dotted path: "method.step", "graph".
  std::map<std::string, Location> places;
  std::vector<Location> constraint_places;  ///< One per Game::constraints.
  /// What the reader assumed or left out, for the user to see. Each starts with its place.
  std::vector<std::string> notes;
  /// Where the file probably does not mean what its author meant. Each starts with its place.
  std::vector<std::string> warnings;

  /// Empty for a private cost.
  Formula cost(std::size_t player) const {
    return costs[player].root ? extract(cost_pool, *costs[player].root) : Formula{};
  }
  Location place(const std::string& key) const {
    const auto found = places.find(key);
    return found == places.end() ? Location{file.string()} : found->second;
  }
};

struct ReadOptions {
  std::vector<std::string> overrides;  ///< KEY=VALUE
  /// Read these files in place of the data files that the scenario names: a deployment keeps its own copies.
  std::map<std::string, std::filesystem::path> data_files;
  bool only_listed_files = false;  ///< Refuse a data file that is not in `data_files`.
  /// The limit on the work of writing out families, sums and lists.
  std::size_t most_terms = 50'000'000;
};

/// These throw InputError. Data files are looked for beside `file`.
Scenario read_scenario(const std::filesystem::path& file, const ReadOptions& options = {});
Scenario parse_scenario(std::string_view bytes, const std::filesystem::path& file = "scenario.yaml",
                        const ReadOptions& options = {});

/// Reads the file in which a player keeps its cost. It may use the game's variables and its own parameters.
/// `data_files`, if given, receives the other files that were read.
Formula read_private_cost(const std::filesystem::path& file, const Game& game, std::size_t player,
                          std::map<std::string, std::filesystem::path>* data_files = nullptr);

}  // namespace nashmesh
