#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "game/outcome.h"
#include "game/row.h"

namespace nashmesh {

struct PlayerRecord {
  std::string name;
  std::size_t variables = 0;  ///< How many of Record::variables, in order, are this player's.
  Standing standing;
  std::uint32_t restarts = 0;
  bool reported = true;  ///< False if its part of the result is only the last that was heard of it.
};

struct ConstraintRecord {
  std::string name;
  std::string owner;  ///< Empty for a shared constraint.
  double value = 0;
  double lower = -infinity;
  double upper = infinity;
  /// Not negative for a one-sided row. Otherwise positive where the upper side binds.
  double multiplier = not_known;
};

/// The traffic in one direction of an edge.
struct LinkRecord {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  double weight = 1;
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

/// What result.json holds.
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
};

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
inline constexpr std::array verdict_names = {"holds", "note", "refusal"};

/// The names of the files that a run writes at the top of its folder. logs/ is not among them.
std::vector<std::string> run_file_names();

/// Writes result.json, and the CSV files that follow from it and from trajectory.csv: flush the history
/// first. Throws SystemError.
void write_record(const std::filesystem::path& folder, const Record& record);
/// Throws InputError.
Record read_record(const std::filesystem::path& folder);

}  // namespace nashmesh
