#include "coordinator/run_watch.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/clock.h"
#include "base/text.h"

namespace nashmesh {
namespace {

/// Most runs are over by then, and need post nothing more.
constexpr double first_post_seconds = 0.5;
/// The record of a large game is slow to write, and may take only this share of the coordinator's time.
constexpr double record_time_share = 0.01;

}  // namespace

RunWatch::RunWatch(const std::filesystem::path& folder, const Scenario& scenario, std::string run, bool quiet,
                   double seconds, std::function<void(Record&)> stamp)
    : board_(folder),
      run_(std::move(run)),
      stamp_(std::move(stamp)),
      next_status_(seconds + first_post_seconds),
      next_record_(next_status_),
      mark_seconds_(seconds) {
  if (!quiet) view_.emplace(stdout);
  if (seconds < first_post_seconds) mark_round_ = 0;
  RunStatus status{.name = scenario.game.name, .run = run_, .progress = {seconds}};
  for (const Player& player : scenario.game.players) status.never_joined.push_back(player.name);
  board_.post(status);
}

Progress RunWatch::progress(const CoordinatorBase& coordinator, double seconds, double now) {
  const std::uint64_t round = std::max(coordinator.round(), coordinator.latest().round);
  if (!mark_round_) std::tie(mark_seconds_, mark_round_) = std::pair(seconds, round);
  const double span = seconds - mark_seconds_;
  if (span >= 1 || (rate_ == 0 && span > 0))
    rate_ = static_cast<double>(round - std::min(round, *mark_round_)) / span;
  if (span >= 1) std::tie(mark_seconds_, mark_round_) = std::pair(seconds, round);
  return {seconds, coordinator.latest(), round, coordinator.waiting_for(now), rate_};
}

RunStatus RunWatch::status(const CoordinatorBase& coordinator, double seconds, double now) {
  const Game& game = coordinator.scenario().game;
  RunStatus status{.name = game.name, .run = run_, .progress = progress(coordinator, seconds, now)};
  for (std::size_t player = 0; player < game.players.size(); ++player) {
    const Member& member = coordinator.members()[player];
    auto& names = !member.joined                       ? status.never_joined
                  : coordinator.is_silent(player, now) ? status.silent
                                                       : status.joined;
    names.push_back(game.players[player].name);
  }
  return status;
}

void RunWatch::post_record(const CoordinatorBase& coordinator, double seconds) {
  const double began = monotonic_seconds();
  Record record = coordinator.result_so_far();
  stamp_(record);
  board_.post(record);
  next_record_ = seconds + std::max(StatusBoard::period, (monotonic_seconds() - began) / record_time_share);
}

void RunWatch::update(const CoordinatorBase& coordinator, double seconds, double now) {
  if (view_ && view_->due(seconds)) view_->update(progress(coordinator, seconds, now));
  if (seconds < next_status_) return;
  next_status_ = seconds + StatusBoard::period;
  if (seconds >= next_record_) post_record(coordinator, seconds);
  board_.post(status(coordinator, seconds, now));
}

void RunWatch::say(double seconds, const Note& note) {
  if (!view_) return;
  view_->say(seconds, printable(fmt::format("{}{}: {}", note.player.empty() ? "" : note.player + " ",
                                            note.event, note.text)));
}

void RunWatch::close(bool result_stored) {
  view_.reset();
  if (result_stored) board_.clear();
}

}  // namespace nashmesh
