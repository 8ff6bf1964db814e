#include "output/record/history.h"

#include <array>
#include <utility>

#include "base/error.h"
#include "base/files.h"
#include "output/record/csv.h"
#include "output/record/row_file.h"
#include "output/record/side_tables.h"

namespace nashmesh {
namespace {

constexpr std::string_view metrics_header =
    "round,t,residual,violation,disagreement,progress,delta,epsilon,gamma,sigma,w\n";
constexpr std::string_view iterations_header =
    "round,sweep,phase,dual_residual,primal_residual,mu,step,safeguards\n";
constexpr std::string_view events_header = "seconds,round,player,event,text\n";

// Every sample of 240,000 variables would fill gigabytes. Past these limits, a sample has its actions written
// only if its round is this many times that of the last which had.
constexpr std::size_t most_unthinned_variables = 1000;
constexpr std::size_t most_unthinned_values = 1'000'000;
constexpr double thinned_round_growth = 1.5;

/// A standing game meets restarts and strangers for ever. Later events are still in the logs, which rotate.
constexpr std::size_t most_event_bytes = std::size_t{8} << 20;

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
    if (!metrics.next()) return false;
    CsvCells measures(metrics.row());
    sample.round = measures.count();
    for (double* field : metric_fields(sample)) *field = measures.number();
    sample.x.clear();
    ahead = ahead || trajectory.next();
    CsvCells actions(trajectory.row());
    if (!ahead || actions.count() != sample.round)
      return measures.sound() && columns > most_unthinned_variables + 2;
    ahead = false;
    actions.number();
    while (actions.more()) sample.x.push_back(actions.number());
    return actions.sound() && measures.sound() && sample.x.size() + 2 == columns;
  }

  RowReader trajectory, metrics;
  std::size_t columns = 0;
  bool ahead = false;  ///< The trajectory's current row is that of a later sample.
};

struct IterationReader {
  explicit IterationReader(const std::filesystem::path& folder) : rows(folder / "iterations.csv") {}

  bool next() {
    if (!rows.next()) return false;
    CsvCells cells(rows.row());
    round = cells.count();
    iteration = {cells.count(),  cells.text(),   cells.number(), cells.number(),
                 cells.number(), cells.number(), cells.text()};
    return cells.sound();
  }

  RowReader rows;
  std::uint64_t round = 0;
  Iteration iteration;
};

std::string iteration_row(std::uint64_t round, const Iteration& iteration) {
  CsvRow row;
  row.count(round).count(iteration.sweep).text(iteration.phase);
  row.number(iteration.dual_residual).number(iteration.primal_residual).number(iteration.mu);
  return row.number(iteration.step).text(iteration.safeguards).line();
}

std::string trajectory_header(const std::vector<std::string>& variables) {
  CsvRow row;
  row.text("round").text("t");
  for (const auto& name : variables) row.text(name);
  return row.line();
}

}  // namespace

struct HistoryWriter::Files {
  RowWriter trajectory, metrics, iterations, events;
  std::size_t variables = 0;
  std::filesystem::path folder;
  std::optional<Sample> last;
  std::uint64_t values = 0;                 ///< In the trajectory,
  std::uint64_t last_written = 0;           ///< and the round of its last row.
  std::optional<std::uint64_t> last_sweep;  ///< Of the last row of `iterations`.
  bool names_synced = false;
  std::unique_ptr<SideTables> side;

  void write_actions(const Sample& sample) {
    CsvRow actions;
    actions.count(sample.round).number(sample.t);
    for (const double value : sample.x) actions.number(value);
    trajectory.add(actions.line());
    count_row(sample);
  }
  void count_row(const Sample& sample) {
    values += variables;
    last_written = sample.round;
  }
  bool wants_actions(std::uint64_t round) const {
    return variables <= most_unthinned_variables || values < most_unthinned_values || round == last_written ||
           static_cast<double>(round) >= thinned_round_growth * static_cast<double>(last_written);
  }
};

HistoryWriter::HistoryWriter(const std::filesystem::path& folder, const std::vector<std::string>& variables,
                             std::vector<std::string> players) {
  make_folder(folder);
  SampleReader samples(folder);
  IterationReader iterations(folder);
  RowReader events(folder / "events.csv");
  files_ = std::make_unique<Files>(
      Files{{folder / "trajectory.csv", trajectory_header(variables), samples.trajectory},
            {folder / "metrics.csv", metrics_header, samples.metrics},
            {folder / "iterations.csv", iterations_header, iterations.rows},
            {folder / "events.csv", events_header, events},
            variables.size(),
            folder});
  for (Sample sample; samples.next(sample);) {
    files_->metrics.keep(samples.metrics);
    if (sample.x.size() == variables.size()) {
      files_->trajectory.keep(samples.trajectory);
      files_->count_row(sample);
    } else if (files_->last) {
      sample.x = std::move(files_->last->x);
    }
    sample.x.resize(variables.size(), not_known);
    files_->last = sample;
  }
  while (files_->last && iterations.next() && iterations.round <= files_->last->round) {
    files_->iterations.keep(iterations.rows);
    files_->last_sweep = iterations.iteration.sweep;
  }
  while (events.next()) files_->events.keep(events);
  files_->side =
      std::make_unique<SideTables>(folder, variables, std::move(players),
                                   files_->last ? std::optional(files_->last->round) : std::nullopt);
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
    if (files_->last_written == sample.round) files_->trajectory.take_back();
    files_->metrics.take_back();
  }
  Sample& stored = last.emplace(sample);
  stored.x.resize(files_->variables, not_known);

  if (files_->wants_actions(stored.round)) files_->write_actions(stored);
  files_->side->add(stored);
  CsvRow measures;
  measures.count(stored.round);
  for (const double* field : metric_fields(stored)) measures.number(*field);
  files_->metrics.add(measures.line());
  if (sample.iteration && is_new_iteration(sample)) {
    files_->iterations.add(iteration_row(sample.round, *sample.iteration));
    files_->last_sweep = sample.iteration->sweep;
  }
}

bool HistoryWriter::is_new_iteration(const Sample& sample) const {
  return sample.iteration && sample.iteration->sweep != files_->last_sweep;
}

void HistoryWriter::add(const TimelineEvent& event) {
  if (files_->events.bytes() >= most_event_bytes) return;
  if (files_->events.full()) flush();
  CsvRow row;
  row.number(event.seconds).count(event.round).text(event.player).text(event.event).text(event.text);
  files_->events.add(row.line());
}

void HistoryWriter::flush() {
  // First, since a resumed run asks only for the samples that the next two lack.
  files_->iterations.flush();
  files_->side->flush();
  files_->trajectory.flush();
  files_->metrics.flush();
  files_->events.flush();
}

void HistoryWriter::sync() {
  files_->side->flush();
  files_->iterations.sync();
  files_->trajectory.sync();
  files_->metrics.sync();
  files_->events.sync();
  if (!std::exchange(files_->names_synced, true)) sync_folder(files_->folder);
}

void HistoryWriter::finish() {
  if (files_->last && files_->last->round != files_->last_written) files_->write_actions(*files_->last);
  sync();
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

void read_iterations(const std::filesystem::path& folder,
                     const std::function<void(std::uint64_t, const Iteration&)>& visit) {
  for (IterationReader reader(folder); reader.next();) visit(reader.round, reader.iteration);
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
