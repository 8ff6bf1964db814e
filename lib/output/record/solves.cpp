#include "output/record/solves.h"

#include <chrono>

#include "output/record/csv.h"

namespace nashmesh {
namespace {

constexpr const char* solve_columns[] = {"solve",  "time",    "status",   "cause",
                                         "rounds", "latency", "residual", "violation"};
constexpr const char* newer_solves = "solves.csv";
constexpr const char* older_solves = "solves-before.csv";

/// All if they are few. Otherwise the first entry of each of a player's variables: what it does next, if they
/// are plans.
std::vector<std::size_t> recorded_variables(const Record& record) {
  const auto& names = record.variables;
  if (names.size() <= SolveTable::most_variables) return spread_over(names.size(), names.size());
  const auto stem = [&](std::size_t k) { return std::string_view(names[k]).substr(0, names[k].find('[')); };
  std::vector<std::size_t> leading;
  std::size_t first = 0;
  for (const auto& player : record.players) {
    for (std::size_t k = first; k < first + player.variables; ++k) {
      if (k == first || stem(k) != stem(k - 1)) leading.push_back(k);
    }
    first += player.variables;
  }
  auto chosen = spread_over(leading.size(), SolveTable::most_variables);
  for (std::size_t& variable : chosen) variable = leading[variable];
  return chosen;
}

}  // namespace

SolveTable::SolveTable(std::filesystem::path folder, std::size_t most_bytes)
    : folder_(std::move(folder)), most_bytes_(most_bytes) {
  for (const char* name : {older_solves, newer_solves}) {
    RowReader rows(folder_ / name);
    while (rows.next()) solves_ = CsvCells(rows.row()).count();
    header_ = rows.header();
  }
}

void SolveTable::open(const std::string& header) {
  make_folder(folder_);
  if (file_ || (!header_.empty() && header != header_)) {
    std::error_code error;
    std::filesystem::rename(folder_ / newer_solves, folder_ / older_solves, error);
    if (error && error != std::errc::no_such_file_or_directory)
      fail_write(folder_ / older_solves, error.value());
  }
  RowReader existing(folder_ / newer_solves);
  file_.emplace(folder_ / newer_solves, header, existing);
  while (existing.next()) file_->keep(existing);
  header_ = header;
}

void SolveTable::add(const Record& record) {
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  CsvRow header, row;
  for (const char* column : solve_columns) header.text(column);
  row.count(++solves_).number(now.count()).text(name_of(record.ending.status));
  row.text(name_of(cause_of(record.ending))).count(record.last.round).number(record.seconds);
  row.number(record.last.residual).number(record.last.violation);
  for (const std::size_t variable : recorded_variables(record)) {
    header.text(record.variables[variable]);
    row.number(variable < record.last.x.size() ? record.last.x[variable] : not_known);
  }
  if (!file_ || header.line() != header_ || file_->bytes() >= most_bytes_) open(header.line());
  file_->add(row.line());
  file_->flush();
}

Solves read_solves(const std::filesystem::path& folder) {
  Solves solves;
  const std::string header = RowReader(folder / newer_solves).header();
  if (header.empty()) return solves;
  CsvCells names(std::string_view(header).substr(0, header.size() - 1));
  for (std::size_t column = 0; names.more(); ++column) {
    if (std::string name = names.text(); column >= std::size(solve_columns))
      solves.variables.push_back(std::move(name));
  }
  for (const char* name : {older_solves, newer_solves}) {
    for (RowReader rows(folder / name); rows.header() == header && rows.next();) {
      CsvCells cells(rows.row());
      SolveRow row{cells.count(), cells.number(), cells.text(),   cells.text(),
                   cells.count(), cells.number(), cells.number(), cells.number()};
      while (cells.more()) row.x.push_back(cells.number());
      if (cells.sound() && row.x.size() == solves.variables.size()) solves.rows.push_back(std::move(row));
    }
  }
  return solves;
}

}  // namespace nashmesh
