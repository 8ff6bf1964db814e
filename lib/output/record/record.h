#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "game/derivative.h"
#include "game/outcome.h"
#include "game/row.h"
#include "output/record/arrays.h"

namespace nashmesh {

struct PlayerRecord {
  std::string name;
  std::size_t variables = 0;  ///< How many of Record::variables, in order, are this player's.
  Standing standing;
  std::uint32_t restarts = 0;
  bool reported = true;  ///< False if its part of the result is only the last that was heard of it.
  bool joined = true;
  bool maximizes = false;  ///< Then Standing::cost is its payoff.
};

struct ConstraintRecord {
  std::string name;
  std::string owner;  ///< Empty for a shared constraint.
  double value = 0;
  double lower = -infinity;
  double upper = infinity;
  /// Not negative for a one-sided row. Otherwise positive where the upper side binds.
  double multiplier = not_known;
  double offset = 0;  ///< Added to the value and the bounds, it gives the sides as the scenario writes them.
};

/// What a player pays for a shared constraint. It is negative if the player is paid.
struct Payment {
  std::uint32_t player = 0, constraint = 0;  ///< Places in the Record.
  double amount = 0;
};

/// The traffic in one direction of an edge.
struct LinkRecord {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  double weight = 1;  ///< 0 against the arrow of a directed edge.
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  std::uint64_t resent = 0;
};

/// What is needed to repeat a run.
struct Provenance {
  std::string version;
  std::string run;      ///< The run's identifier.
  std::string started;  ///< ISO 8601, UTC.
  std::string mode;     ///< "processes", "simulated" or "deployed"
  std::string command;
  std::string scenario_file;
  std::string scenario_text;
  std::vector<std::string> overrides;
  std::map<std::string, std::string> settings;  ///< By dotted key, as they applied.
};

/// What result.json holds. It has no helper variables and no helper constraints.
struct Record {
  std::string name;
  Ending ending;
  Sample last;
  double seconds = 0;
  std::vector<std::string> variables;
  std::vector<double> reference;  ///< The scenario's known answer, or empty.
  std::vector<PlayerRecord> players;
  std::vector<ConstraintRecord> constraints;
  std::vector<LinkRecord> links;
  std::vector<Finding> findings;
  Provenance provenance;
  std::vector<ArrayRecord> arrays;
  bool assumed = false;  ///< As in Game. Neither a gain bound nor least norm is then claimed.
  bool directed = false, changing = false;  ///< Of the graph.
  /// The members of Sample::schedule that the method sets.
  std::vector<std::string> plotted = {"delta", "epsilon", "gamma", "sigma", "w"};
  /// These four are written for others to read, and are not read back.
  std::vector<Payment> payments;  ///< By player, without those of zero.
  std::vector<Derivative> derivatives;
  std::string start_time;  ///< Of the horizon, in ISO 8601; or empty.
  double step_seconds = 0;
  bool local = false;  ///< The game need not be convex, and the answer is a local equilibrium.
  /// The soft constraints that are missed, and by how much.
  std::vector<std::pair<std::string, double>> shortfall;
  /// Whether the point is known to meet every hard constraint, private ones too.
  bool safe = false;
  /// Of a standing game: the players that took no part, and those that have not said what they applied.
  std::vector<std::string> absent, unconfirmed;
  /// The absent players whose own data were at fault, and why.
  std::vector<std::pair<std::string, std::string>> set_aside;
};

/// `none` if there is an answer, and never otherwise.
inline Cause cause_of(const Ending& ending) {
  if (has_answer(ending.status)) return Cause::none;
  if (ending.cause != Cause::none) return ending.cause;
  return ending.status == Status::interrupted ? Cause::signal : Cause::other;
}

/// An entry of the run's timeline.
struct TimelineEvent {
  double seconds = 0;
  std::uint64_t round = 0;
  std::string player;
  std::string event;  ///< "restarted", "link-down", "link-up", "refused", "resumed", ...
  std::string text;
};

/// The version of the run folder's layout, stored in result.json.
inline constexpr int record_format = 1;

/// How each Finding::Verdict is stored.
inline constexpr std::array verdict_names = {"holds", "note", "refusal", "warning"};

/// The names of the files that a run writes at the top of its folder. logs/ is not among them.
std::vector<std::string> run_file_names();

/// Writes result.json, and the CSV files that follow from it and from trajectory.csv: flush the history
/// first. Throws SystemError.
void write_record(const std::filesystem::path& folder, const Record& record);
/// The text of result.json.
std::string record_json(const Record& record);

/// These throw InputError.
Record read_record(const std::filesystem::path& folder);
Record read_record_file(const std::filesystem::path& file);

}  // namespace nashmesh
