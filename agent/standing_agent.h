#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "agent/effects.h"
#include "agent/exchange.h"
#include "agent/local_io.h"
#include "agent/pulse.h"
#include "agent/set_points.h"
#include "base/error.h"
#include "proto/brief.h"

namespace nashmesh {

/// The links of a brief: one to each contact.
Wiring wiring_of(const Brief& brief);

/// One player's state machine in a standing game. For each request it measures, solves, offers the points
/// that it has reached, and applies the one that the coordinator names, or else its fallback. Like Agent it
/// touches no socket or clock, and a link is a position in Brief::contacts.
class StandingAgent final : public LinkUser {
 public:
  struct Setup {
    pb::Identity identity;
    std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
    /// What the coordinator may be told of a faulty private file or measurement. It may throw instead.
    std::function<std::string(const InputError&)> excuse;
    /// Told before a solve with a deadline what the agent would apply if it heard nothing more, and when.
    std::function<void(LocalAnswer, double due)> on_fallback;
  };

  /// `local` outlives this.
  StandingAgent(Setup setup, LocalIo& local) : setup_(std::move(setup)), local_(local) {}

  /// Comes before anything else.
  void follow(std::shared_ptr<const Brief> brief, double now);
  void receive(const pb::Guidance& guidance, double now);
  void receive(std::size_t link, Frame frame, double now) override;
  void receiving(std::size_t link, double now) override;
  void connected(std::size_t link, double now) override;
  /// Does what can be done now. Call it after messages have come, and at `deadline`.
  void work(double now);
  double deadline() const;
  AgentEffects& effects() override { return effects_; }
  /// For the player's own machine. The driver hands them over before it sends the report.
  std::vector<LocalAnswer>& answers() { return answers_; }

  /// Asks for the brief again, whole.
  void lose_brief() { needs_brief_ = hurried_ = true; }
  /// Applies the fallback, if a request is open.
  void give_up(const Ending& ending, double now);
  /// Gives up, and sends the last report of this process.
  void leave(const Ending& ending, double now);

  const Brief& brief() const { return *brief_; }
  /// Whether a measurement would give it something to do.
  bool measuring() const { return phase_ == Phase::measuring || between_updates(); }
  bool solving() const { return phase_ == Phase::solving; }
  std::uint64_t round() const { return solve_ ? solve_->integrator->round() : 0; }
  const std::optional<Ending>& release() const { return release_; }

 private:
  enum class Phase : std::uint8_t { measuring, solving, stopped };

  /// One attempt's solver. It outlasts the attempt, to answer neighbours that lag and to start the next.
  struct Solve {
    std::uint64_t attempt = 0;
    std::shared_ptr<Problem> problem;
    std::unique_ptr<Integrator> integrator;
    std::optional<Exchange> exchange;
    AgentEffects effects;               ///< Its links are positions in Role::neighbours.
    std::vector<std::size_t> contacts;  ///< By such link,
    std::vector<std::size_t> links;     ///< and back; `unlinked` for a contact that takes no part.
    std::deque<Iterate> recent;         ///< The latest last.
  };
  static constexpr std::size_t unlinked = SIZE_MAX;

  void take_up(std::shared_ptr<const Brief> brief, bool same_solve, double now);
  void meet(const Brief& next, double now);
  void rest(double now);
  void await_measurement(double now);
  void begin(double now);
  void start_solver(std::shared_ptr<Problem> problem, double now);
  void advance(double now);
  void observe();
  void decline(const Ending& ending);
  bool can_comply();
  void stop(const Ending& ending, bool second_hand, double now);
  void apply(const pb::Decision& decision, double now);
  void announce_fallback();
  double due() const { return acted_ ? infinity : due_; }
  LocalAnswer answer(const Ending& ending, double now) const;
  bool load_problem();
  SetPoints* set_points();
  void collect(Solve& solve);
  void report(double now);
  double report_period() const;

  // Solves that the agents begin by themselves, in updates.cpp.
  bool self_paced() const { return brief_->settings.network.self_paced(); }
  bool between_updates() const {
    return self_paced() && brief_->request > 0 && acted_ && phase_ == Phase::stopped;
  }
  std::uint64_t attempt() const;
  bool carries_over() const;
  bool has_measurement();
  void consider_update(double now);
  void begin_update(std::uint64_t update, double now);
  void abandon_update(double now);

  Setup setup_;
  LocalIo& local_;
  AgentEffects effects_;
  std::vector<LocalAnswer> answers_;
  std::shared_ptr<const Brief> brief_;
  std::unique_ptr<Solve> solve_;
  std::unique_ptr<Solve> previous_;  ///< Nobody waits for all to finish an update, so some may still need it.
  std::vector<std::pair<std::size_t, Frame>> early_;  ///< By link, of attempts that have not begun.
  Pulse pulse_;
  std::optional<Ending> release_;

  // Of the request:
  double asked_ = 0, due_ = infinity;
  bool acted_ = true;
  /// Twice the count of updates, plus 1 if this one starts cold. A higher one supersedes a lower.
  std::uint64_t update_ = 0;
  bool polled_ = false;  ///< The news for this solve have been taken in.
  double next_poll_ = 0;
  // Of the attempt:
  Phase phase_ = Phase::stopped;
  double cut_off_ = infinity;
  std::shared_ptr<Problem> problem_;
  std::optional<SetPoints> set_points_;
  pb::Report standing_;  ///< What every report repeats.

  LastApplied last_;
  bool was_impossible_ = false;
  std::uint64_t directory_ = 0;
  double next_report_ = 0;
  bool hurried_ = false, needs_brief_ = false;
};

}  // namespace nashmesh
