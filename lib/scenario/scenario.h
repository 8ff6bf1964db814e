#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/error.h"
#include "formula/formula.h"
#include "game/game.h"
#include "game/horizon.h"
#include "game/settings.h"

namespace nashmesh {

/// A number, a list or a table that the scenario names.
struct NamedArray {
  std::string name;
  std::vector<std::size_t> shape;  ///< Empty for one number.
  /// One list per axis: the names of its positions, or none if they are only numbered.
  std::vector<std::vector<std::string>> labels;
  std::vector<std::uint32_t> entries;    ///< Row by row. The array's holder says what they count.
  bool by_player = false;                ///< Its first axis runs over the members of a family.
  bool state = false;                    ///< Its first axis runs over the steps of a state, from 1.
  std::optional<std::size_t> time_axis;  ///< The axis that runs over the steps of `time`.
};

/// The constraints that one line with indices or lists stands for.
struct IndexedConstraint {
  std::string name;                  ///< Its label, or else the line as written.
  std::vector<std::string> indices;  ///< One per axis; empty for a position in a list.
  /// One list per axis, in which subscript k has the name labels[axis][k - 1]; or none.
  std::vector<std::vector<std::string>> labels;
  std::vector<std::uint32_t> constraints;  ///< In Game::constraints.
  std::vector<double> subscripts;          ///< For each of them, one per axis. They need not fill a table.
  std::optional<std::size_t> time_axis;    ///< As in NamedArray.
};

/// Where a player's cost is, and how it was meant.
struct CostSource {
  /// Its node in Scenario::cost_pool. Unset for a private cost, which the scenario's reader never sees.
  std::optional<std::uint32_t> root;
  /// For `cost: {file: ...}`, the file that only the player's agent opens. Empty for `cost: private`.
  std::filesystem::path file;
  Location where;
  std::uint32_t member = 0;  ///< The player's number in its family, from 1; or 0.
  bool maximize = false;     ///< The user gave a payoff, and the cost is its negative.
  bool price_taker = false;  ///< It means to take as given what a shared equality ties to its own variables.
  /// All that a private cost may use besides the player's own variables, as affine nodes of
  /// Scenario::cost_pool. Unset if the player declares nothing, and so may use every variable.
  std::optional<std::vector<NamedArray>> reads;
  /// Where a behaviour or a soft constraint changed the cost: the node of Scenario::quantity_pool that is the
  /// cost as written.
  std::optional<std::uint32_t> written;
};

/// How the players treat each other.
enum class Behaviour : std::uint8_t { nash, price_taking, cooperative };

/// The constraint lower <= left side <= upper, which may be missed at a price.
struct SoftConstraint {
  std::string name;
  std::uint32_t side = 0;  ///< The left side as written, in the holder's `quantity_pool`.
  double lower = -infinity, upper = infinity;
};

/// One number of a parameter or of a column of data.
struct ParameterEntry {
  std::string name;
  std::size_t place = 0;  ///< Row by row.
  std::string label;      ///< "c[2]"
  double value = 0;
};

namespace reading {
struct Memo;
}
/// For ReadOptions::memo.
std::shared_ptr<reading::Memo> make_reading_memo();

/// A scenario file, read and expanded. Vectors over the variables have entries for the helpers too. A helper
/// is named after its kink as written, and its constraints have the place of the formula with the kink.
struct Scenario {
  Game game;
  Settings settings;
  Formula cost_pool;              ///< All public costs, with their common parts stored once.
  std::vector<CostSource> costs;  ///< One per player.
  std::vector<double> reference;  ///< The known answer, or empty.
  bool warm = false;              ///< Game::start comes from `warm_start`.
  /// Empty, or one per Game::constraints: its multiplier in the warm start, or zero.
  std::vector<double> start_multipliers;

  std::vector<NamedArray> variable_arrays;  ///< Their entries count Game::variables. No helper is in one.
  /// The definitions and states that depend on variables. Their entries are nodes of `quantity_pool`.
  std::vector<NamedArray> quantities;
  std::vector<IndexedConstraint> indexed_constraints;
  /// One per Game::constraints: the constant of its left side, which was moved to the sides of its row.
  std::vector<double> constraint_offsets;
  /// For a constraint that was rewritten, the node of `quantity_pool` that is its left side as written.
  std::map<std::uint32_t, std::uint32_t> written_constraints;
  /// It reads no helper. Kinks stand in it as roots of squares, so it is for values and not for slopes.
  Formula quantity_pool;
  std::vector<SoftConstraint> soft_constraints;
  Behaviour behaviour = Behaviour::nash;
  std::optional<Horizon> time;
  std::vector<std::string> stamps;      ///< With `time.start` and a step, each step's time in ISO 8601.
  std::vector<std::string> parameters;  ///< The names that an override `parameters.NAME=VALUE` can change.

  std::vector<ParameterEntry> varied;  ///< Those that ReadOptions::derivatives names.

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
  std::vector<std::string> overrides;  ///< KEY=VALUE, where the value is YAML and so may be JSON.
  /// Read these files in place of the data files that the scenario names: a deployment keeps its own copies.
  std::map<std::string, std::filesystem::path> data_files;
  bool only_listed_files = false;  ///< Refuse a data file that is not in `data_files`.
  /// The limit on the work of writing out families, sums and lists.
  std::size_t most_terms = 50'000'000;
  /// These four tell a private file of its scenario.
  bool price_taking = false, local = false;
  std::optional<Horizon> time;
  std::uint32_t member = 0;  ///< As in CostSource.
  /// For a private file: sees it as a game whose first player holds the inputs, and whose second is its
  /// owner.
  std::function<void(const Scenario&)> inspect;
  /// The parameters, or entries of them, by which the answer's derivatives are wanted.
  std::vector<std::string> derivatives;
  std::optional<ParameterEntry> moved;  ///< This entry takes this value, wherever its own comes from.
  /// Keeps what was parsed for the next reading that is given it.
  std::shared_ptr<reading::Memo> memo;
  /// Keep own bounds and rows that plainly contradict each other, for a standing game to set their player
  /// aside.
  bool keep_impossible = false;
};

inline ReadOptions private_options(const Scenario& scenario, std::size_t player) {
  return {.price_taking = scenario.behaviour == Behaviour::price_taking,
          .local = scenario.settings.method.local,
          .time = scenario.time,
          .member = scenario.costs[player].member};
}

/// These throw InputError. Data files are looked for beside `file`.
Scenario read_scenario(const std::filesystem::path& file, const ReadOptions& options = {});
Scenario parse_scenario(std::string_view bytes, const std::filesystem::path& file = "scenario.yaml",
                        const ReadOptions& options = {});

/// A list or table under a private player's `reads`.
struct DeclaredRead {
  std::string name;
  std::vector<std::size_t> shape;
  /// Row by row. Variables count the player's own, and then PrivateView::inputs.
  std::vector<Affine> entries;
};

/// All that the reader of a private file needs to know of the game, if the player declares its `reads`.
struct PrivateView {
  /// A number that comes from the other players, such as their share of a sum.
  struct Input {
    double lower = -infinity, upper = infinity, start = 0;
  };

  std::string player;
  std::uint32_t member = 0;  ///< Its number in its family, from 1, which the file knows as `i`; or 0.
  std::vector<std::string> variables;  ///< Its own, as the game names them.
  std::vector<double> start;
  OwnSet set;
  std::vector<Input> inputs;
  std::vector<DeclaredRead> reads;
};

/// A player's private file, read. Its formulas and rows count the player's public variables, then the added
/// ones, and then the inputs.
struct PrivateFile {
  Formula cost;
  bool maximize = false;               ///< As in CostSource.
  std::vector<std::string> variables;  ///< The added ones: the file's own, then helpers.
  std::vector<std::uint8_t> helpers;   ///< These two have one entry per added variable.
  std::vector<double> start;
  /// Takes the place of the public set, and covers the added variables too.
  OwnSet set;
  std::vector<Constraint> constraints;  ///< The added ones that do not fit in `set`. Their owner is 0.
  std::vector<std::string> parameters;  ///< As in Scenario, as are the next two.
  std::map<std::string, std::filesystem::path> data_files;
  std::vector<std::string> warnings;
  std::vector<double> prices;  ///< Empty, or one per added variable, as in Game.
  std::vector<SoftConstraint> soft_constraints;
  Formula quantity_pool;  ///< It reads only the player's own variables.
  /// These two are as in Game, over the public variables and then the added ones. Where the file gives a
  /// public variable no fallback, `gives_fallback` is 0 and the scenario's holds. A public variable's next is
  /// itself: the scenario's holds there too.
  std::vector<double> fallback;
  std::vector<std::uint32_t> next_variables;
  std::vector<std::uint8_t> gives_fallback;
  std::vector<std::uint32_t> next_constraints;  ///< Among `constraints`.
};

/// The soft constraints that `x` misses by more than the tolerance times their size, and by how much.
std::vector<std::pair<std::string, double>> shortfalls(const std::vector<SoftConstraint>& constraints,
                                                       const Formula& quantity_pool,
                                                       std::span<const double> x, const Stop& stop);

PrivateFile read_private_file(const std::filesystem::path& file, const PrivateView& view,
                              const ReadOptions& options = {});
/// For a player that declares no `reads`. The inputs are all the other players' variables, in order.
PrivateFile read_private_file(const std::filesystem::path& file, const Game& game, std::size_t player,
                              const ReadOptions& options = {});

/// Reads the file in which a player keeps its cost. It may use the game's variables and its own parameters.
/// `data_files`, if given, receives the other files that were read.
Formula read_private_cost(const std::filesystem::path& file, const Game& game, std::size_t player,
                          std::map<std::string, std::filesystem::path>* data_files = nullptr,
                          const ReadOptions& options = {});

}  // namespace nashmesh
