#pragma once

#include <optional>
#include <string>

#include "agent/brief_inbox.h"
#include "agent/config.h"
#include "agent/local_io.h"
#include "agent/state_folder.h"
#include "agent/uplink.h"
#include "base/interrupts.h"

namespace nashmesh {

/// What an agent's process has, whichever kind of game it plays: its keys, files, log, signals and its link
/// to the coordinator.
class AgentMachine {
 public:
  /// Seconds between looks at the coordinator and the signals, while rounds flow.
  static constexpr double chore_period = 0.1;

  /// Both outlive this. Throws InputError.
  AgentMachine(const AgentConfig& config, const AgentHooks& hooks);

  /// Put off until there is a plan, since a coordinator that shares the folder first moves an earlier run's
  /// logs.
  void open_log() { log_.emplace(config.logs, "agent-" + config.player, config.log); }
  void log(Level level, std::string_view event, const std::string& text);
  /// Logs, and prints too.
  void tell(Level level, std::string_view event, const std::string& text);
  /// Tells of connections that were refused, but not too often.
  void tell_refusals(const std::vector<std::string>& refusals, double now);

  /// Whether the coordinator started this agent, on its own machine and for the same user.
  bool launched() const { return config.parent != 0 || hooks.stop_asked; }
  bool stop_asked() const;
  /// Until a message or a signal comes, or `input` is readable.
  void sleep(zmq::socket_t* data, double seconds, int input = -1);
  pb::Identity identity();

  /// Calls the coordinator until there is a next plan or brief. An ending if none came.
  std::optional<Ending> await_instructions();
  /// Keeps the reply's plan or brief, if it has one. False if it changes a brief that we lack.
  bool take_instructions(pb::Reply& reply);
  /// Logs a fault of the private file or the measurements, and returns what the coordinator may be told.
  std::string excuse(const InputError& error);
  void hand_over(const LocalAnswer& answer);

  const AgentConfig& config;
  const AgentHooks& hooks;
  KeyPair keys;
  StateFolder folder;
  LocalIo local;
  zmq::context_t context;
  Uplink uplink;
  std::optional<pb::Plan> next_plan;    ///< Of a single run.
  std::optional<pb::Brief> next_brief;  ///< Of a standing game.
  std::uint64_t round = 0;              ///< For the log.

 private:
  void print(std::string_view event, const std::string& text) const;

  std::optional<Log> log_;
  std::optional<Interrupts> interrupts_;
  BriefInbox inbox_;
  double next_refusal_note_ = 0;
};

inline Ending signal_ending() {
  return {.status = Status::interrupted, .reason = "stopped by a signal", .cause = Cause::signal};
}

}  // namespace nashmesh
