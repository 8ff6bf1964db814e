#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "game/outcome.h"
#include "output/record/row_file.h"

namespace nashmesh {

/// Streams what only some samples hold: traffic.csv has their bytes and seconds, and estimates.csv each
/// player's estimates and their error. A file is made when its first row comes. Throws SystemError.
class SideTables {
 public:
  /// Goes on after the rows up to `last_round`, or begins afresh without one.
  SideTables(const std::filesystem::path& folder, const std::vector<std::string>& variables,
             std::vector<std::string> players, std::optional<std::uint64_t> last_round);

  /// A round that a file has already is left as it is.
  void add(const Sample& sample);
  void flush();

 private:
  class Table {
   public:
    Table(std::filesystem::path path, std::string header, std::optional<std::uint64_t> last_round);
    void add(std::uint64_t round, std::string_view rows);
    void flush();

   private:
    std::filesystem::path path_;
    std::string header_;
    std::optional<RowWriter> writer_;
    std::optional<std::uint64_t> last_round_;
  };

  std::vector<std::string> players_;
  Table traffic_, estimates_;
  double seconds_before_ = 0;  ///< Of a resumed run, whose players' clocks begin again.
};

/// What a run had taken by each round of traffic.csv. Folders of release 0.2 have none.
class TrafficTable {
 public:
  explicit TrafficTable(const std::filesystem::path& folder);
  /// Not known for a round without a row.
  Expense at(std::uint64_t round) const;

 private:
  std::vector<std::pair<std::uint64_t, Expense>> rows_;
};

/// Visits the rows of estimates.csv.
void read_estimate_errors(
    const std::filesystem::path& folder,
    const std::function<void(std::uint64_t round, const std::string& player, double error)>& visit);

}  // namespace nashmesh
