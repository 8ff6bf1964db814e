#include "output/report/comparison_table.h"

#include <algorithm>

#include "output/record/csv.h"
#include "output/record/history.h"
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
    const auto bytes = static_cast<double>(bytes_sent(record));
    read_samples(run.folder, [&](const Sample& sample) {
      // Samples carry no clock and no count of bytes, so the run's totals are spread evenly over its rounds.
      const double share = static_cast<double>(sample.round) /
                           static_cast<double>(std::max<std::uint64_t>(record.last.round, 1));
      CsvRow row = start;
      row.count(sample.round).number(share * bytes).number(share * record.seconds);
      row.number(distance_to_answer(record, sample.x).euclidean)
          .number(sample.residual)
          .number(sample.violation);
      csv += row.text(run.measured_to).line();
    });
  }
  return csv;
}

}  // namespace nashmesh
