#include "output/record/side_tables.h"

#include <algorithm>
#include <cmath>

#include "base/vectors.h"
#include "output/record/csv.h"

namespace nashmesh {
namespace {

std::string estimates_header(const std::vector<std::string>& variables) {
  CsvRow row;
  row.text("round").text("player").text("error");
  for (const auto& name : variables) row.text(name);
  return row.line();
}

}  // namespace

SideTables::Table::Table(std::filesystem::path path, std::string header,
                         std::optional<std::uint64_t> last_round)
    : path_(std::move(path)), header_(std::move(header)) {
  RowReader rows(path_);
  if (rows.header().empty()) return;
  RowWriter& writer = writer_.emplace(path_, header_, rows);
  while (last_round && rows.next() && CsvCells(rows.row()).count() <= *last_round) {
    writer.keep(rows);
    last_round_ = CsvCells(rows.row()).count();
  }
  writer.flush();
}

void SideTables::Table::add(std::uint64_t round, std::string_view rows) {
  if (last_round_ && round <= *last_round_) return;
  RowWriter& writer = writer_ ? *writer_ : writer_.emplace(path_, header_, RowReader(path_));
  if (writer.full()) writer.flush();
  writer.add(rows);
  last_round_ = round;
}

void SideTables::Table::flush() {
  if (writer_) writer_->flush();
}

SideTables::SideTables(const std::filesystem::path& folder, const std::vector<std::string>& variables,
                       std::vector<std::string> players, std::optional<std::uint64_t> last_round)
    : players_(std::move(players)),
      traffic_(folder / "traffic.csv", "round,bytes,seconds\n", last_round),
      estimates_(folder / "estimates.csv", estimates_header(variables), last_round) {
  if (last_round) seconds_before_ = std::fmax(0, TrafficTable(folder).at(*last_round).seconds);
}

void SideTables::add(const Sample& sample) {
  if (const auto& [bytes, seconds] = sample.expense; bytes >= 0) {
    const auto whole = static_cast<std::uint64_t>(std::min(bytes, 0x1p63));
    traffic_.add(sample.round,
                 CsvRow().count(sample.round).count(whole).number(seconds_before_ + seconds).line());
  }
  if (sample.estimates.empty() || sample.estimates.size() != players_.size() * sample.x.size()) return;
  std::string rows;
  for (std::size_t player = 0; player < players_.size(); ++player) {
    const auto estimates = std::span(sample.estimates).subspan(player * sample.x.size(), sample.x.size());
    CsvRow row;
    row.count(sample.round).text(players_[player]).number(length(difference(estimates, sample.x)));
    for (const double estimate : estimates) row.number(estimate);
    rows += row.line();
  }
  estimates_.add(sample.round, rows);
}

void SideTables::flush() {
  traffic_.flush();
  estimates_.flush();
}

TrafficTable::TrafficTable(const std::filesystem::path& folder) {
  for (RowReader rows(folder / "traffic.csv"); rows.next();) {
    CsvCells cells(rows.row());
    const std::uint64_t round = cells.count();
    const Expense expense{cells.number(), cells.number()};
    if (cells.sound()) rows_.emplace_back(round, expense);
  }
}

Expense TrafficTable::at(std::uint64_t round) const {
  const auto found = std::ranges::lower_bound(rows_, round, {}, &std::pair<std::uint64_t, Expense>::first);
  return found != rows_.end() && found->first == round ? found->second : Expense{};
}

void read_estimate_errors(
    const std::filesystem::path& folder,
    const std::function<void(std::uint64_t round, const std::string& player, double error)>& visit) {
  for (RowReader rows(folder / "estimates.csv"); rows.next();) {
    CsvCells cells(rows.row());
    const std::uint64_t round = cells.count();
    const std::string player = cells.text();
    const double error = cells.number();
    if (cells.sound()) visit(round, player, error);
  }
}

}  // namespace nashmesh
