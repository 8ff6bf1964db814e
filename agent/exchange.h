#pragma once

#include <optional>
#include <span>
#include <vector>

#include "agent/effects.h"
#include "agent/link.h"
#include "agent/wiring.h"
#include "methods/common/integrator.h"

namespace nashmesh {

/// Carries a player's rounds over links that lose, repeat and reorder. Times are seconds on the driver's
/// clock.
///
/// Whoever lacks a frame asks for it, and that one rule also covers reconnections and restarts. But a frame
/// is sent again only on proof that it was lost, so a slow link never carries it twice. The proof is a
/// marker: every frame but data is numbered, an ask echoes the last number heard, and a connection keeps the
/// order. A frame that was sent before that marker, and has not come, never will.
class Exchange {
 public:
  /// The most messages sent again for one ask, and so the furthest ahead that the inbox reaches.
  static constexpr std::uint64_t window = 64;

  Exchange(Wiring wiring, Integrator& integrator, AgentEffects& effects, double now);

  /// Sends the first round, unless `load` has brought a later one.
  void begin(double now);
  /// Does nothing until `begin`, while the driver carries the first rounds itself,
  void hold() {
    lacking_ = links_.size();
    next_tick_ = infinity;
  }
  /// and says what frames they would have taken.
  void set_traffic(std::size_t link, std::uint64_t frames, std::uint64_t bytes) {
    links_[link].sent.traffic().set_messages(frames);
    links_[link].sent.traffic().set_bytes(bytes);
  }
  void receive(std::size_t link, Frame frame, double now);
  /// A part of a long frame has come.
  void receiving(std::size_t link, double now);
  /// Completes one round if it can.
  bool step(double now);
  /// Asks for what is overdue, and gives up on a neighbour that stays silent.
  void tick(double now);
  /// When `step` or `tick` next has something to do, if no message comes.
  double deadline() const;
  /// The driver has a new connection to this neighbour.
  void connected(std::size_t link, double now) { ask(link, now); }

  /// Ends the run for this player, and tells the neighbours unless they will end alike by themselves.
  void end(Ending ending, bool second_hand);
  const std::optional<Ending>& ending() const { return ending_; }
  bool second_hand() const { return second_hand_; }

  /// From now on neighbours may forget the rounds before this one. Unset, they may forget all that are done.
  void set_durable(std::uint64_t round) { durable_ = round; }
  /// The bytes that a neighbour has added to its replay logs since `save`, if all its links are like ours.
  double replay_burden() const { return replay_burden_; }
  /// Those that are waited for and do not even answer, unlike one that is itself held up.
  std::vector<std::uint32_t> silent_neighbours() const;
  const pb::Traffic& traffic(std::size_t link) const { return links_[link].sent.traffic(); }
  std::size_t degree() const { return links_.size(); }

  void save(pb::Checkpoint& checkpoint);
  void load(const pb::Checkpoint& checkpoint);

 private:
  bool free_running() const { return wiring_.free_running; }
  const std::string& neighbour_name(std::size_t link) const { return wiring_.neighbours[link].name; }
  bool lacks(const Link& link) const;
  std::uint64_t wanted(const Link& link) const;
  void stop_waiting_for(Link& link);

  void open_round(double now);
  void measure_round(double now);
  bool gather_messages();
  void hear(std::size_t link, bool data, double now);
  void accept(std::size_t link, Frame& frame);
  void receive_control(std::size_t link, Frame frame, double now);
  void answer(std::size_t link, const Frame& ask);
  void ask(std::size_t link, double now);
  double chase(std::size_t link, double now);
  void complain(double now);
  void obey_halt(std::size_t link);
  void redial_if_due(std::size_t link, double silence, double now);
  Pace pace(const Link& link) const;
  Frame& send(std::size_t link, Frame::Kind kind, std::uint64_t round);
  void send_halt(std::size_t link, const Ending& ending);
  void note(Level level, const char* event, std::string text, bool timeline = false);
  void fail(Cause cause, std::string reason);

  Wiring wiring_;
  Integrator& integrator_;
  AgentEffects& effects_;
  std::vector<Link> links_;
  std::vector<std::span<const double>> messages_;
  std::size_t lacking_ = 0;  ///< Links that hold up this round.
  std::optional<std::uint64_t> durable_;
  double replay_burden_ = 0;
  std::optional<Ending> ending_;
  bool second_hand_ = false;
  bool any_halt_ = false;

  double least_patience_;
  double patience_;
  double round_time_ = 0;  ///< A running mean.
  double round_began_;
  double next_tick_ = 0;
  double next_step_ = 0;
  double first_step_by_ = infinity;
  double next_complaint_ = 0;
};

}  // namespace nashmesh
