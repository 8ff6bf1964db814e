#include "record/history.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <utility>

#include "base/error.h"
#include "base/files.h"
#include "record/csv.h"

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

/// The lines after a file's header, up to one that has no end.
class RowReader {
 public:
  explicit RowReader(const std::filesystem::path& path) {
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error)) file_.open(path, std::ios::binary);
    if (next()) header_ = row_ + '\n';
  }

  bool next() {
    if (!std::getline(file_, row_) || file_.eof()) return false;
    bytes_ += row_.size() + 1;
    return true;
  }
  const std::string& header() const { return header_; }
  const std::string& row() const { return row_; }
  /// Up to the end of the current row.
  std::size_t bytes() const { return bytes_; }

 private:
  std::ifstream file_;
  std::string header_, row_;
  std::size_t bytes_ = 0;
};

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

/// A buffered CSV file whose last row can be taken back.
class RowWriter {
 public:
  RowWriter(std::filesystem::path path, std::string_view header, const RowReader& existing)
      : path_(std::move(path)), written_(existing.bytes()) {
    if (!existing.header().empty() && existing.header() != header) {
      throw SystemError(fmt::format(
          "cannot go on with {}: its columns are another game's. Choose another folder.", path_.string()));
    }
    file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
    if (file_.get() < 0) fail_write(path_, errno);
    if (existing.header().empty()) buffer_ = header;
  }

  /// Keeps the rows of the file up to this byte.
  void keep(std::size_t bytes) { last_row_ = std::exchange(written_, bytes); }

  void add(std::string_view row) {
    last_row_ = written_ + buffer_.size();
    buffer_ += row;
  }

  void take_back() {
    buffer_.resize(last_row_ > written_ ? last_row_ - written_ : 0);
    if (last_row_ < written_) {
      written_ = last_row_;
      stale_tail_ = true;
    }
  }

  bool full() const { return buffer_.size() > 65536; }

  void flush() {
    if (buffer_.empty() && !stale_tail_) return;
    const auto end = static_cast<off_t>(written_);
    // EINVAL: a device has no length to set.
    if (stale_tail_ && ftruncate(file_.get(), end) != 0 && errno != EINVAL) fail_write(path_, errno);
    lseek(file_.get(), end, SEEK_SET);
    stale_tail_ = true;  // A write that fails may leave half a row.
    file_.write(buffer_, path_);
    stale_tail_ = false;
    written_ += buffer_.size();
    buffer_.clear();
  }

 private:
  std::filesystem::path path_;
  Descriptor file_;
  std::string buffer_;
  std::size_t written_ = 0;
  std::size_t last_row_ = 0;
  bool stale_tail_ = true;  ///< The file may go on past `written_`.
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
    files_->trajectory.keep(samples.trajectory.bytes());
    files_->metrics.keep(samples.metrics.bytes());
    files_->last = sample;
  }
  while (events.next()) files_->events.keep(events.bytes());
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
