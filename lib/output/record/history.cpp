#include "output/record/history.h"

#include <array>

#include "base/error.h"
#include "base/files.h"
#include "output/record/csv.h"
#include "output/record/row_file.h"

namespace nashmesh {
namespace {

constexpr std::string_view metrics_header =
    "round,t,residual,violation,disagreement,progress,delta,epsilon,gamma,sigma,w\n";
constexpr std::string_view events_header = "seconds,round,player,event,text\n";

/// The columns of metrics.csv after the round.
template <class AnySample>
auto metric_fields(AnySample& sample) {
  auto& schedule = sample.schedule;
  return std::array{&sample.t,        &sample.residual, &sample.violation, &sample.disagreement,
                    &sample.progress, &schedule.delta,  &schedule.epsilon, &schedule.gamma,
                    &schedule.sigma,  &schedule.w};
}

/// Reads trajectory.csv and metrics.csv side by side, for as long as both have the sample whole.
struct SampleReader {
  explicit SampleReader(const std::filesystem::path& folder)
      : trajectory(folder / "trajectory.csv"), metrics(folder / "metrics.csv") {
    for (CsvCells names(trajectory.header()); names.more(); names.text()) ++columns;
  }

  bool next(Sample& sample) {
    if (!trajectory.next() || !metrics.next()) return false;
    CsvCells actions(trajectory.row()), measures(metrics.row());
    sample.round = actions.count();
    actions.number();
    sample.x.clear();
    while (actions.more()) sample.x.push_back(actions.number());
    const bool same_round = measures.count() == sample.round;
    for (double* field : metric_fields(sample)) *field = measures.number();
    return same_round && actions.sound() && measures.sound() && sample.x.size() + 2 == columns;
  }

  RowReader trajectory, metrics;
  std::size_t columns = 0;
};

std::string trajectory_header(const std::vector<std::string>& variables) {
  CsvRow row;
  row.text("round").text("t");
  for (const auto& name : variables) row.text(name);
  return row.line();
}

}  // namespace

struct HistoryWriter::Files {
  RowWriter trajectory, metrics, events;
  std::size_t variables = 0;
  std::optional<Sample> last;
};

HistoryWriter::HistoryWriter(const std::filesystem::path& folder, const std::vector<std::string>& variables) {
  make_folder(folder);
  SampleReader samples(folder);
  RowReader events(folder / "events.csv");
  files_ = std::make_unique<Files>(
      Files{{folder / "trajectory.csv", trajectory_header(variables), samples.trajectory},
            {folder / "metrics.csv", metrics_header, samples.metrics},
            {folder / "events.csv", events_header, events},
            variables.size()});
  for (Sample sample; samples.next(sample);) {
    files_->trajectory.keep(samples.trajectory);
    files_->metrics.keep(samples.metrics);
    files_->last = sample;
  }
  while (events.next()) files_->events.keep(events);
  flush();
}

HistoryWriter::~HistoryWriter() {
  try {
    flush();
  } catch (const SystemError&) {
    // A caller that wants to hear of this calls flush itself.
  }
}

const std::optional<Sample>& HistoryWriter::last() const { return files_->last; }

void HistoryWriter::add(const Sample& sample) {
  auto& last = files_->last;
  if (last && sample.round < last->round) return;
  // Room is made first, so that on a full disk the buffers stop growing.
  if (files_->trajectory.full() || files_->metrics.full()) flush();
  if (last && sample.round == last->round) {
    files_->trajectory.take_back();
    files_->metrics.take_back();
  }
  Sample& stored = last.emplace(sample);
  stored.x.resize(files_->variables, not_known);

  CsvRow actions, measures;
  actions.count(stored.round).number(stored.t);
  for (const double value : stored.x) actions.number(value);
  measures.count(stored.round);
  for (const double* field : metric_fields(stored)) measures.number(*field);
  files_->trajectory.add(actions.line());
  files_->metrics.add(measures.line());
}

void HistoryWriter::add(const TimelineEvent& event) {
  if (files_->events.full()) flush();
  CsvRow row;
  row.number(event.seconds).count(event.round).text(event.player).text(event.event).text(event.text);
  files_->events.add(row.line());
}

void HistoryWriter::flush() {
  files_->trajectory.flush();
  files_->metrics.flush();
  files_->events.flush();
}

void read_samples(const std::filesystem::path& folder, const std::function<void(const Sample&)>& visit) {
  SampleReader samples(folder);
  for (Sample sample; samples.next(sample);) visit(sample);
}

std::size_t count_samples(const std::filesystem::path& folder) {
  std::size_t count = 0;
  for (RowReader metrics(folder / "metrics.csv"); metrics.next();) ++count;
  return count;
}

void read_events(const std::filesystem::path& folder,
                 const std::function<void(const TimelineEvent&)>& visit) {
  for (RowReader events(folder / "events.csv"); events.next();) {
    CsvCells cells(events.row());
    const TimelineEvent event{cells.number(), cells.count(), cells.text(), cells.text(), cells.text()};
    if (cells.sound()) visit(event);
  }
}

}  // namespace nashmesh
