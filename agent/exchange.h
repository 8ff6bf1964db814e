#pragma once

#include <optional>
#include <span>
#include <vector>

#include "agent/effects.h"
#include "agent/link.h"
#include "methods/common/integrator.h"
#include "proto/plan.h"

namespace nashmesh {

/// Carries a player's rounds over links that lose, repeat and reorder. Whoever lacks a message asks for it
/// again; that one rule also covers reconnections and restarts. Times are seconds on the driver's clock.
class Exchange {
 public:
  /// The most messages sent again for one ask, and so the furthest ahead that the inbox reaches.
  static constexpr std::uint64_t window = 64;

  Exchange(const Plan& plan, std::size_t player, Integrator& integrator, AgentEffects& effects, double now);

  /// Sends the first round, unless `load` has brought a later one.
  void begin(double now);
  void receive(std::size_t link, Frame frame, double now);
  /// Completes one round if it can.
  bool step(double now);
  /// Asks for what is overdue, and gives up on a neighbour that stays silent.
  void tick(double now);
  /// When `step` or `tick` next has something to do, if no message comes.
  double deadline() const;
  /// The driver has a new connection to this neighbour.
  void connected(std::size_t link);

  /// Ends the run for this player, and tells the neighbours if there is no answer.
  void end(Ending ending, bool second_hand);
  const std::optional<Ending>& ending() const { return ending_; }
  bool second_hand() const { return second_hand_; }

  /// From now on neighbours may forget the rounds before this one. Unset, they may forget all that are done.
  void set_durable(std::uint64_t round) { durable_ = round; }
  /// Those that are waited for and do not even answer, unlike one that is itself held up.
  std::vector<std::uint32_t> silent_neighbours() const;
  const pb::Traffic& traffic(std::size_t link) const { return links_[link].sent.traffic(); }
  std::size_t degree() const { return links_.size(); }

  void save(pb::Checkpoint& checkpoint) const;
  void load(const pb::Checkpoint& checkpoint);

 private:
  bool free_running() const { return plan_.settings.method.free_running; }
  const std::string& neighbour_name(std::size_t link) const;
  bool lacks(const Link& link) const;
  bool overdue(const Link& link, double now) const;
  double silence(const Link& link, double now) const;

  void open_round(double now);
  bool gather_messages();
  void accept(std::size_t link, Frame& frame);
  void answer(std::size_t link, std::uint64_t from_round);
  void ask(std::size_t link, double now);
  void chase(std::size_t link, double now);
  void obey_halt(std::size_t link);
  void redial_if_due(std::size_t link, double silence, double now);
  Frame& send(std::size_t link, Frame::Kind kind, std::uint64_t round);
  void send_halt(std::size_t link, const Ending& ending);
  void note(Level level, const char* event, std::string text, bool timeline = false);
  void fail(std::string reason) { end({Status::failed, std::move(reason)}, false); }

  const Plan& plan_;
  std::size_t player_;
  Integrator& integrator_;
  AgentEffects& effects_;
  std::vector<Link> links_;
  std::vector<std::span<const double>> messages_;
  std::size_t lacking_ = 0;  ///< Links with no message for this round.
  std::optional<std::uint64_t> durable_;
  std::optional<Ending> ending_;
  bool second_hand_ = false;
  bool any_halt_ = false;

  double patience_;  ///< How long a message may take before it is asked for again.
  double ask_pause_;
  double next_ask_ = 0;
  double next_step_ = 0;
  double next_complaint_ = 0;
  double round_began_;
};

}  // namespace nashmesh
