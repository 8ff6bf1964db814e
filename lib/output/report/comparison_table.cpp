#include "output/report/comparison_table.h"

#include "output/record/csv.h"
#include "output/record/history.h"
#include "output/record/side_tables.h"
#include "output/record/tables.h"

namespace nashmesh {

std::string comparison_csv(const std::vector<ShownRun>& runs, const std::vector<std::string>& keys) {
  CsvRow header;
  header.text("run");
  for (const auto& key : keys) header.text(key);
  for (const char* column :
       {"status", "round", "bytes", "seconds", "error", "residual", "violation", "measured_to"})
    header.text(column);
  std::string csv = header.line();
  for (const auto& run : runs) {
    const Record& record = run.record;
    CsvRow start;
    start.text(run.label);
    for (const auto& choice : run.choices) start.text(choice);
    start.text(name_of(record.ending.status));
    const TrafficTable traffic(run.folder);
    read_samples(run.folder, [&](const Sample& sample) {
      const auto [bytes, seconds] = traffic.at(sample.round);
      CsvRow row = start;
      row.count(sample.round).number(bytes).number(seconds);
      row.number(distance_to_answer(record, sample.x).euclidean)
          .number(sample.residual)
          .number(sample.violation);
      csv += row.text(run.measured_to).line();
    });
  }
  return csv;
}

}  // namespace nashmesh
