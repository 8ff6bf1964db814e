#include "output/record/tables.h"

#include <algorithm>
#include <cmath>

#include "base/files.h"
#include "output/record/csv.h"
#include "output/record/history.h"

namespace nashmesh {
namespace {

std::string distance_csv(const std::filesystem::path& folder, const Record& record) {
  std::string csv = "round,t,distance,largest_error,measured_to\n";
  const char* const target = record.reference.empty() ? "final point" : "reference";
  read_samples(folder, [&](const Sample& sample) {
    if (sample.x.empty()) return;
    const auto [euclidean, largest] = distance_to_answer(record, sample.x);
    csv +=
        CsvRow().count(sample.round).number(sample.t).number(euclidean).number(largest).text(target).line();
  });
  return csv;
}

std::string links_csv(const Record& record) {
  std::string csv = "from,to,weight,messages,bytes,resent\n";
  for (const auto& link : record.links) {
    CsvRow row;
    row.text(record.players.at(link.from).name).text(record.players.at(link.to).name).number(link.weight);
    csv += row.count(link.messages).count(link.bytes).count(link.resent).line();
  }
  return csv;
}

std::string players_csv(const Record& record) {
  std::string csv = "player,variables,cost,gain_bound,gain_radius,restarts,reported,sense\n";
  for (const auto& player : record.players) {
    CsvRow row;
    row.text(player.name).count(player.variables).number(player.standing.cost);
    row.number(player.standing.gain_bound).number(player.standing.gain_radius);
    row.count(player.restarts).text(player.reported ? "true" : "false");
    csv += row.text(player.maximizes ? "maximize" : "minimize").line();
  }
  return csv;
}

std::string constraints_csv(const Record& record) {
  std::string csv = "constraint,owner,value,lower,upper,multiplier,offset\n";
  for (const auto& constraint : record.constraints) {
    CsvRow row;
    row.text(constraint.name).text(constraint.owner).number(constraint.value);
    row.number(constraint.lower).number(constraint.upper).number(constraint.multiplier);
    csv += row.number(constraint.offset).line();
  }
  return csv;
}

std::string payments_csv(const Record& record) {
  std::string csv = "player,constraint,payment\n";
  for (const auto& [player, constraint, amount] : record.payments) {
    CsvRow row;
    csv += row.text(record.players.at(player).name)
               .text(record.constraints.at(constraint).name)
               .number(amount)
               .line();
  }
  return csv;
}

}  // namespace

Distance distance_to_answer(const Record& record, std::span<const double> x) {
  const bool given = !record.reference.empty();
  const std::vector<double>& answer = given ? record.reference : record.last.x;
  if (answer.size() != x.size()) return {};
  // A reference may leave variables out.
  const auto gap = [&](std::size_t i) {
    return given && std::isnan(answer[i]) ? 0 : std::abs(x[i] - answer[i]);
  };
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isnan(gap(i))) return {};
    largest = std::max(largest, gap(i));
  }
  if (largest == 0 || std::isinf(largest)) return {largest, largest};
  double squares = 0;  // Scaled, as those of a diverging run would overflow.
  for (std::size_t i = 0; i < x.size(); ++i) squares += (gap(i) / largest) * (gap(i) / largest);
  return {largest * std::sqrt(squares), largest};
}

ArrayRecord labelled_by_players(const Record& record, ArrayRecord array) {
  if (array.kind != ArrayRecord::Kind::variable || array.axes.empty()) return array;
  Axis& members = array.axes[0];
  if (!members.players || !members.labels.empty()) return array;
  std::vector<std::size_t> ends;
  ends.reserve(record.players.size());
  for (const auto& player : record.players)
    ends.push_back(player.variables + (ends.empty() ? 0 : ends.back()));
  for (std::size_t member = 0; member < members.size; ++member) {
    const std::size_t variable = array.entries[member * (array.size() / members.size)];
    const auto owner = static_cast<std::size_t>(std::ranges::upper_bound(ends, variable) - ends.begin());
    members.labels.push_back(owner < ends.size() ? record.players[owner].name : "");
  }
  return array;
}

std::uint64_t bytes_sent(const Record& record) {
  std::uint64_t bytes = 0;
  for (const auto& link : record.links) bytes += link.bytes;
  return bytes;
}

void write_tables(const std::filesystem::path& folder, const Record& record) {
  write_file(folder / "distance.csv", distance_csv(folder, record));
  write_file(folder / "links.csv", links_csv(record));
  write_file(folder / "players.csv", players_csv(record));
  write_file(folder / "constraints.csv", constraints_csv(record));
  write_file(folder / "payments.csv", payments_csv(record));
}

}  // namespace nashmesh
