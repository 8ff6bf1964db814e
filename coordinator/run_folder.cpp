#include "coordinator/run_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ctime>

#include "base/digest.h"
#include "base/error.h"
#include "base/text.h"
#include "net/keys.h"
#include "net/sockets.h"
#include "output/report/report.h"
#include "proto/fingerprint.h"
#include "proto/sealed.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

constexpr double state_save_period = 5;

fs::path run_state_file(const fs::path& folder) { return folder / "state" / "run.state"; }

std::uint64_t scenario_fingerprint(const Scenario& scenario) {
  Digest digest;
  digest.add(fingerprint(scenario.game, scenario.settings.method, scenario.settings.stop));
  digest.add(fingerprint(scenario.cost_pool));
  for (const auto& cost : scenario.costs) digest.add(std::uint64_t{cost.root.value_or(UINT32_MAX)});
  return digest.value();
}

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
  return text.data();
}

/// What an earlier run left, relative to the folder. Logs alone are no run: agents that wait write them too.
std::vector<fs::path> earlier_files(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const auto& name : run_file_names()) {
    if (fs::exists(fs::symlink_status(folder / name))) files.emplace_back(name);
  }
  if (fs::exists(run_state_file(folder))) files.emplace_back("state");
  return files;
}

void archive(const fs::path& folder, std::vector<fs::path> files) {
  int number = 1;
  while (fs::exists(folder / "earlier" / std::to_string(number))) ++number;
  const fs::path target = folder / "earlier" / std::to_string(number);
  // The folder logs/ itself stays, since containers may have it mounted.
  std::error_code error;
  for (const auto& entry : fs::recursive_directory_iterator(folder / "logs", error)) {
    if (!entry.is_directory()) files.push_back(entry.path().lexically_relative(folder));
  }
  for (const auto& file : files) {
    make_folder((target / file).parent_path());
    fs::rename(folder / file, target / file, error);
    if (error) fail_write(target / file, error.value());
  }
}

/// The state of the run to go on with, or of a new one.
pb::RunState claim(const Scenario& scenario, const RunOptions& options) {
  const fs::path& folder = options.folder;
  const std::uint64_t print = scenario_fingerprint(scenario);
  pb::RunState state;
  const bool unfinished = read_sealed(run_state_file(folder), state) && !state.over();
  const bool resumable = unfinished && state.fingerprint() == print;
  if (options.resume && resumable) return state;
  if (const auto files = earlier_files(folder); !files.empty()) {
    const char* why = resumable ? "an unfinished run. Add --resume to go on with it. Otherwise"
                      : options.resume && unfinished
                          ? "an unfinished run of another game, method or stop. Resume "
                            "with the scenario and --set flags that began it. Otherwise"
                      : options.resume ? "a run that is over, so there is nothing to resume. Instead"
                                       : "an earlier run. To keep it,";
    if (!options.archive) {
      throw InputError({folder.string()},
                       fmt::format("this folder holds {} choose another with --out, or add "
                                   "--archive to move that run to earlier/.",
                                   why));
    }
    archive(folder, files);
  }
  state.Clear();
  state.set_run(random_identifier());
  state.set_fingerprint(print);
  state.set_started(utc_now());
  return state;
}

}  // namespace

RunFolder::RunFolder(const Scenario& scenario, RunOptions options)
    : options_(std::move(options)),
      lock_(lock_folder(path(), "another run is writing to this folder. Choose another with --out.")),
      state_(claim(scenario, options_)),
      opened_(monotonic_seconds() - state_.seconds()),
      log_(path() / "logs", options_.mode == "simulated" ? "simulator" : "coordinator", options_.log),
      history_(path(), scenario.game.variables) {
  if (!options_.quiet) view_.emplace(stdout);
  const bool resumed = state_.seconds() > 0;
  make_folder(run_state_file(path()).parent_path());
  save_state();
  write({Level::info, "", last_sample().value_or(Sample{}).round, resumed ? "resumed" : "started",
         fmt::format("run {} of {}, with {} players", identifier_text(run()), scenario.game.name,
                     scenario.game.players.size()),
         resumed});
}

double RunFolder::seconds() const { return monotonic_seconds() - opened_; }

void RunFolder::save_state() {
  state_.set_seconds(seconds());
  // The first write is not synced, to start quickly; a run that lasts is worth the wait.
  write_file(run_state_file(path()), seal(state_), {.sync = next_save_ > 0 && seconds() >= next_save_});
  next_save_ = seconds() + state_save_period;
}

void RunFolder::write(const Note& note) {
  log_.write(note.level, note.player, note.round, note.event, note.text);
  if (!note.timeline) return;
  if (view_) {
    view_->say(printable(
        fmt::format("{}{}: {}", note.player.empty() ? "" : note.player + " ", note.event, note.text)));
  }
  try {
    // A simulated event's age is on the simulator's clock.
    const double age = options_.mode == "simulated" ? 0 : note.age;
    history_.add(
        TimelineEvent{std::max(0.0, seconds() - age), note.round, note.player, note.event, note.text});
  } catch (const SystemError& error) {
    disk_error_ = error.what();
  }
}

void RunFolder::absorb(Coordinator& coordinator, double now) {
  CoordinatorEffects& effects = coordinator.effects();
  for (const Note& note : effects.notes) write(note);
  try {
    if (disk_error_.empty()) {
      for (const Sample& sample : effects.samples) history_.add(sample);
      history_.flush();
      if (seconds() >= next_save_) save_state();
    }
  } catch (const SystemError& error) {
    disk_error_ = error.what();
  }
  effects.notes.clear();
  effects.samples.clear();
  if (!disk_error_.empty()) coordinator.stop({Status::failed, disk_error_}, now);
  if (!coordinator.result()) show_progress(coordinator, now);
}

void RunFolder::show_progress(const Coordinator& coordinator, double now) {
  const double elapsed = seconds();
  const Sample& latest = coordinator.latest();
  if (view_ && view_->due(elapsed))
    view_->update({elapsed, latest, coordinator.round(), coordinator.waiting_for(now)});
  if (elapsed < std::max(next_progress_note_, 1.0)) return;
  next_progress_note_ = elapsed + std::min(elapsed, 300.0);
  const auto late = coordinator.waiting_for(now);
  write({late.empty() ? Level::info : Level::warning, "", coordinator.round(),
         late.empty() ? "progress" : "waiting",
         fmt::format("{}t {:.4g}, residual {:.2e}, violation {:.2e}, disagreement {:.2e}",
                     late.empty() ? "" : "for " + listed(late) + "; ", latest.t, latest.residual,
                     latest.violation, latest.disagreement)});
}

Record RunFolder::store_result(Record record) {
  view_.reset();
  record.seconds = seconds();
  record.findings = options_.findings;
  record.provenance.run = identifier_text(run());
  record.provenance.started = state_.started();
  record.provenance.mode = options_.mode;
  record.provenance.command = options_.command;
  if (!disk_error_.empty()) record.ending = {Status::failed, disk_error_};
  try {
    write_record(path(), record);
    result_stored_ = true;
    state_.set_over(!can_resume(record.ending.status) || options_.mode == "simulated");
    save_state();
  } catch (const SystemError& error) {
    if (!result_stored_) record.ending = {Status::failed, error.what()};
  }
  write({has_answer(record.ending.status) ? Level::info : Level::error, "", record.last.round,
         name_of(record.ending.status), record.ending.reason});
  return record;
}

bool RunFolder::store_report() {
  try {
    if (result_stored_) write_report({path()}, path() / "report.html");
    return result_stored_;
  } catch (const std::runtime_error& error) {
    std::fputs(fmt::format("nashmesh: {}\n", error.what()).c_str(), stderr);
    return false;
  }
}

}  // namespace nashmesh
