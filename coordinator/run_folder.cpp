#include "coordinator/run_folder.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "coordinator/result_arrays.h"
#include "coordinator/run_claim.h"
#include "methods/table.h"
#include "proto/fingerprint.h"
#include "proto/outcome.h"
#include "proto/sealed.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double state_save_period = 5;
constexpr double history_sync_period = 1;

Ending storage_failure(std::string reason) {
  return {.status = Status::failed, .reason = std::move(reason), .cause = Cause::storage};
}

bool is_at(const Descriptor& opened, const std::filesystem::path& path) {
  struct stat held {
  }, found{};
  return fstat(opened.get(), &held) == 0 && stat(path.c_str(), &found) == 0 && held.st_dev == found.st_dev &&
         held.st_ino == found.st_ino;
}

std::string iteration_text(const Iteration& iteration) {
  return fmt::format("sweep {}, {}: dual residual {:.2e}, primal residual {:.2e}, mu {:.2e}, step {:.3g}{}{}",
                     iteration.sweep, iteration.phase, iteration.dual_residual, iteration.primal_residual,
                     iteration.mu, iteration.step,
                     iteration.safeguards.empty() ? "" : "; safeguards: ", iteration.safeguards);
}

std::vector<std::string> names_of(const std::vector<Player>& players) {
  std::vector<std::string> names(players.size());
  std::ranges::transform(players, names.begin(), &Player::name);
  return names;
}

/// The files hold no helpers, so they go back to their start. No agent goes on from this sample.
Sample with_helpers(const Game& game, Sample sample) {
  std::vector<double> all = game.start;
  auto shown = sample.x.begin();
  for (std::size_t variable = 0; variable < all.size(); ++variable) {
    if (!game.is_helper(variable)) all[variable] = *shown++;
  }
  sample.x = std::move(all);
  return sample;
}

/// Makes the run restart from `last` if the method cannot read its checkpoints, and says whether it did.
bool migrate(pb::RunState& state, const MethodRow& method, const std::optional<Sample>& last) {
  const bool outdated = state.state_version() < method.state_version;
  state.set_state_version(method.state_version);
  if (!outdated || !last) return false;
  if (state.has_restart()) state.set_earlier_restarts(state.earlier_restarts() + 1);
  *state.mutable_restart() = encode(*last);
  return true;
}

}  // namespace

RunFolder::RunFolder(const Scenario& scenario, RunOptions options)
    : options_(std::move(options)),
      lock_(lock_folder(path(), "another run is writing to this folder. Choose another with --out.")),
      state_(claim_folder(scenario, path(), options_.resume, options_.archive, options_.standing)),
      opened_(monotonic_seconds() - state_.seconds()),
      log_(path() / "logs", options_.mode == "simulated" ? "simulator" : "coordinator", options_.log),
      history_(path(), without_helpers(scenario.game, scenario.game.variables),
               names_of(scenario.game.players)),
      watch_(path(), scenario, identifier_text(run()), options_.quiet, seconds(),
             [this](Record& record) { stamp(record); }) {
  if (history_.last()) resumed_from_ = with_helpers(scenario.game, *history_.last());
  const bool migrated = migrate(state_, row_of(scenario.settings.method), resumed_from_);
  const bool resumed = state_.seconds() > 0;
  save_state();
  write({Level::info, "", last_sample().value_or(Sample{}).round, resumed ? "resumed" : "started",
         fmt::format("run {} of {}, with {} players", identifier_text(run()), scenario.game.name,
                     scenario.game.players.size()),
         resumed});
  if (migrated) {
    write({Level::info, "", state_.restart().round(), "migrated",
           "an earlier release saved the method's state, so all players go on afresh from the last recorded "
           "point",
           true});
  }
}

std::optional<Restart> RunFolder::restart() const {
  if (!state_.has_restart()) return std::nullopt;
  Sample sample = decode(state_.restart());
  return Restart{.x = std::move(sample.x),
                 .round = sample.round,
                 .t = sample.t,
                 .number = state_.earlier_restarts() + 1};
}

double RunFolder::seconds() const { return monotonic_seconds() - opened_; }

void RunFolder::save_state() {
  state_.set_seconds(seconds());
  write_file(run_state_file(path()), seal(state_));
  next_save_ = seconds() + state_save_period;
}

void RunFolder::write(const Note& note) {
  log_.write(note.level, note.player, note.round, note.event, note.text);
  if (!note.timeline) return;
  watch_.say(seconds(), note);
  try {
    // A simulated event's age is on the simulator's clock.
    const double age = options_.mode == "simulated" ? 0 : note.age;
    history_.add(
        TimelineEvent{std::max(0.0, seconds() - age), note.round, note.player, note.event, note.text});
  } catch (const SystemError& error) {
    disk_error_ = error.what();
  }
}

void RunFolder::add_samples(CoordinatorBase& coordinator) {
  const Game& game = coordinator.scenario().game;
  for (Sample& sample : coordinator.effects().samples) {
    if (!game.helpers.empty()) sample.x = without_helpers(game, sample.x);
    if (sample.iteration && log_.wants(Level::debug) && history_.is_new_iteration(sample))
      log_.write(Level::debug, "", sample.round, "iteration", iteration_text(*sample.iteration));
    history_.add(sample);
    unsynced_ = true;
  }
  history_.flush();
  // A simulated run cannot be resumed, so a power cut costs it everything anyway.
  if (unsynced_ && options_.mode != "simulated") {
    if (seconds() < next_sync_) return;
    history_.sync();
    next_sync_ = seconds() + history_sync_period;
  }
  unsynced_ = false;
  coordinator.samples_synced();
}

void RunFolder::absorb(CoordinatorBase& coordinator, double now) {
  CoordinatorEffects& effects = coordinator.effects();
  for (const Note& note : effects.notes) write(note);
  try {
    if (disk_error_.empty()) {
      add_samples(coordinator);
      // A solve with a deadline must not wait for the disk.
      if (seconds() >= next_save_ && !options_.standing) save_state();
    }
  } catch (const SystemError& error) {
    disk_error_ = error.what();
  }
  effects.notes.clear();
  effects.samples.clear();
  if (!disk_error_.empty()) coordinator.stop(storage_failure(disk_error_), now);
  if (!coordinator.result() || options_.standing) show_progress(coordinator, now);
}

void RunFolder::show_progress(const CoordinatorBase& coordinator, double now) {
  const double elapsed = seconds();
  const Sample& latest = coordinator.latest();
  watch_.update(coordinator, elapsed, now);
  if (options_.standing || elapsed < std::max(next_progress_note_, 1.0)) return;
  next_progress_note_ = elapsed + std::min(elapsed, 300.0);
  const auto late = coordinator.waiting_for(now);
  write({late.empty() ? Level::info : Level::warning, "", coordinator.round(),
         late.empty() ? "progress" : "waiting",
         fmt::format("{}t {:.4g}, residual {:.2e}, violation {:.2e}, disagreement {:.2e}",
                     late.empty() ? "" : "for " + listed(late) + "; ", latest.t, latest.residual,
                     latest.violation, latest.disagreement)});
}

void RunFolder::stamp(Record& record) const {
  record.seconds = seconds();
  record.findings = options_.findings;
  record.provenance.run = identifier_text(run());
  record.provenance.started = state_.started();
  record.provenance.mode = options_.mode;
  record.provenance.command = options_.command;
}

void RunFolder::close_unused() {
  state_.set_over(true);
  save_state();
  watch_.close(true);
}

Record RunFolder::store_result(Record record) {
  stamp(record);
  if (!is_at(lock_, path())) {
    disk_error_ = fmt::format("the run folder {} was deleted or moved while in use, and its history with it.",
                              path().string());
  }
  try {
    if (disk_error_.empty()) history_.finish();
  } catch (const SystemError& error) {
    disk_error_ = error.what();
  }
  if (!disk_error_.empty()) record.ending = storage_failure(disk_error_);
  try {
    write_record(path(), record);
    result_stored_ = true;
    state_.set_over(!can_resume(record.ending.status) || options_.mode == "simulated");
    save_state();
  } catch (const SystemError& error) {
    if (!result_stored_) record.ending = storage_failure(error.what());
  }
  watch_.close(result_stored_);
  write({has_answer(record.ending.status) ? Level::info : Level::error, "", record.last.round,
         name_of(record.ending.status), record.ending.reason});
  return record;
}

}  // namespace nashmesh
