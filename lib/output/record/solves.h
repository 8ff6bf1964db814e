#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "output/record/record.h"
#include "output/record/row_file.h"

// What a standing game writes for each of its solves.
namespace nashmesh {

/// What a line says of its request. Each is left out where it is empty or 0.
struct AnswerHeading {
  std::string id;  ///< As JSON.
  std::uint64_t solve = 0;
  std::string storage_fault;
};

/// The answer as one line of JSON, without its end, with the keys that it has in result.json. `whole` adds
/// the players, the constraints and the shapes.
std::string answer_line(const Record& record, bool whole = false, const AnswerHeading& heading = {});
std::string error_line(std::string_view text, const AnswerHeading& heading = {});
/// For a request that was understood, but whose game cannot be solved.
std::string refused_line(std::string_view reason, double seconds, const AnswerHeading& heading);

/// Appends a row for each solve to solves.csv. When that is full, or the game's variables change, it takes
/// the place of solves-before.csv and a new one begins. Throws SystemError.
class SolveTable {
 public:
  static constexpr std::size_t most_variables = 64;

  /// Goes on after the rows that the folder holds.
  explicit SolveTable(std::filesystem::path folder, std::size_t most_bytes = std::size_t{4} << 20);

  /// Record::seconds is the time from the request to the answer.
  void add(const Record& record);
  /// The number of the last row.
  std::uint64_t solves() const { return solves_; }
  void count_on_from(std::uint64_t solve) { solves_ = solve; }

 private:
  void open(const std::string& header);

  std::filesystem::path folder_;
  std::size_t most_bytes_;
  std::uint64_t solves_ = 0;
  std::string header_;
  std::optional<RowWriter> file_;
};

struct SolveRow {
  std::uint64_t solve = 0;  ///< From 1.
  double time = 0;          ///< Of the answer, in seconds since 1970.
  std::string status, cause;
  std::uint64_t rounds = 0;
  double latency = 0, residual = 0, violation = 0;
  std::vector<double> x;
};

struct Solves {
  std::vector<std::string> variables;
  std::vector<SolveRow> rows;  ///< Empty if the folder is not that of a standing game.
};

/// The latest solves that have the same variables, in order.
Solves read_solves(const std::filesystem::path& folder);

}  // namespace nashmesh
