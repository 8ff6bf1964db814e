#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agent/deadline_guard.h"
#include "agent/machine.h"
#include "agent/neighbourhood.h"
#include "agent/process.h"
#include "agent/standing_agent.h"
#include "base/version.h"
#include "proto/fingerprint.h"

namespace nashmesh {
namespace {

std::vector<std::string> contact_keys(const Brief& brief) {
  std::vector<std::string> keys;
  keys.reserve(brief.contacts.size());
  for (const auto& contact : brief.contacts) keys.push_back(contact.key);
  return keys;
}

/// The real driver of a StandingAgent. It keeps no checkpoints: a solve that loses a player is begun again.
class StandingProcess {
 public:
  StandingProcess(AgentMachine& machine, const Brief& first)
      : machine_(machine),
        links_(machine.context, machine.keys, machine.config, wiring_of(first), contact_keys(first)),
        agent_(setup(), machine.local),
        guard_([&local = machine.local](const LocalAnswer& answer) {
          try {
            local.publish(answer);
          } catch (const SystemError&) {
            return;  // The agent's own thread meets the same fault, and logs it.
          }
        }) {}

  std::optional<AgentOutcome> play(std::shared_ptr<const Brief> first) {
    machine_.tell(Level::info, "joined",
                  fmt::format("run {} of {} with nashmesh {}, reached at {}", identifier_text(first->run),
                              first->game, version(), links_.advertised().text()));
    agent_.follow(std::move(first), monotonic_seconds());
    pump();
    if (machine_.next_plan || machine_.next_brief) return std::nullopt;
    const double now = monotonic_seconds();
    Ending ending = agent_.release().value_or(signal_ending());
    if (!agent_.release() && !machine_.stop_asked()) {
      ending = {
          .status = Status::failed, .reason = machine_.uplink.complaint(now), .cause = Cause::absent_player};
      machine_.tell(Level::error, "failed", ending.reason);
    }
    agent_.leave(ending, now);
    flush(now);
    if (agent_.release()) machine_.folder.forget_run();
    last_.player = machine_.config.player;
    last_.ending = std::move(ending);
    return AgentOutcome{last_};
  }

 private:
  StandingAgent::Setup setup() {
    StandingAgent::Setup setup{machine_.identity(), machine_.hooks.on_action};
    setup.identity.set_address(links_.advertised().text());
    setup.excuse = [this](const InputError& error) {
      if (machine_.hooks.make_cost) throw;
      return machine_.excuse(error);
    };
    setup.on_fallback = [this](LocalAnswer fallback, double due) { guard_.arm(std::move(fallback), due); };
    return setup;
  }

  /// The main loop. While rounds flow it blocks on the data socket alone, which is the cheapest way to wait.
  void pump() {
    double next_chores = 0;
    for (bool flowing = false;;) {
      if (const double now = monotonic_seconds(); !flowing || now >= next_chores) {
        if (!do_chores(now)) return;
        next_chores = now + AgentMachine::chore_period;
      }
      agent_.work(monotonic_seconds());
      const double now = monotonic_seconds();
      flush(now);
      const double rest = std::min(agent_.deadline(), links_.deadline(now)) - now;
      // The first rounds still need addresses from the coordinator promptly.
      const bool may_block = rest > Listener::brief_wait && agent_.solving() && agent_.round() > 0;
      if (flowing && may_block) {
        flowing = links_.deliver(agent_, true);
        continue;
      }
      machine_.sleep(links_.socket(), rest, agent_.measuring() ? machine_.local.descriptor() : -1);
      flowing = false;
      for (std::uint64_t count = 0; count < Exchange::window && links_.deliver(agent_, false); ++count)
        flowing = may_block;
    }
  }

  /// False when the agent is done with this game.
  bool do_chores(double now) {
    Uplink& uplink = machine_.uplink;
    uplink.maintain(now);
    while (auto reply = uplink.receive(now)) {
      if (reply->has_guidance()) agent_.receive(reply->guidance(), monotonic_seconds());
      if (!machine_.take_instructions(*reply)) agent_.lose_brief();
      if (machine_.next_plan || (machine_.next_brief && !follow_next_brief())) {
        agent_.give_up(deadline_ending(), now);
        hand_over();
        return false;
      }
    }
    machine_.tell_refusals(links_.maintain(agent_), now);
    if (const std::string moves = links_.take_moves(); !moves.empty())
      machine_.log(Level::info, "link", moves);
    const Network& network = agent_.brief().settings.network;
    const bool has_work = agent_.solving() || (network.self_paced() && agent_.brief().request > 0);
    const bool abandoned = !has_work && uplink.silence(now) > network.wait;
    return !(machine_.stop_asked() || abandoned || agent_.release());
  }

  /// False if it is of another run.
  bool follow_next_brief() {
    if (machine_.next_brief.value().run() != agent_.brief().run) return false;
    // Its deadline counts from its coming, and not from the end of decoding it.
    const double now = monotonic_seconds();
    const auto brief = std::make_shared<const Brief>(decode(std::exchange(machine_.next_brief, {}).value()));
    links_.dispatch(agent_, now);
    if (brief->contacts != agent_.brief().contacts || brief->self != agent_.brief().self)
      links_.relink(wiring_of(*brief), contact_keys(*brief));
    agent_.follow(brief, now);
    hand_over();
    return true;
  }

  void hand_over() {
    for (LocalAnswer& answer : std::exchange(agent_.answers(), {})) {
      const auto early = guard_.disarm();
      if (early && early->request == answer.request && early->values == answer.values) {
        machine_.local.call_back(answer);
      } else {
        machine_.hand_over(answer);
      }
      last_ = std::move(answer);
    }
  }

  /// The answer comes before the report, so that whoever has the coordinator's finds the player's own too.
  void flush(double now) {
    AgentEffects& effects = agent_.effects();
    links_.dispatch(agent_, now);
    hand_over();
    if (effects.report) machine_.uplink.send(*effects.report);
    effects.report.reset();
    machine_.round = agent_.round();
    // A standing game may end a thousand solves a second.
    for (const Note& note : effects.notes)
      machine_.tell(note.level == Level::info ? Level::debug : note.level, note.event, note.text);
    effects.notes.clear();
  }

  AgentMachine& machine_;
  Neighbourhood links_;
  StandingAgent agent_;
  DeadlineGuard guard_;
  LocalAnswer last_;
};

}  // namespace

std::optional<AgentOutcome> play_standing_game(AgentMachine& machine) {
  auto brief = std::make_shared<const Brief>(decode(std::exchange(machine.next_brief, {}).value()));
  machine.open_log();
  machine.local.begin_run();
  machine.local.withdraw();
  try {
    machine.folder.finish_storing();
    pb::AgentState& state = machine.folder.state();
    state.clear_plan();
    state.clear_addresses();
    state.set_restarts(0);
    machine.folder.save_state();
  } catch (const SystemError& error) {
    // A controller needs its answers more than their record.
    machine.tell(Level::error, "storage", error.what());
  }
  StandingProcess process(machine, *brief);
  return process.play(std::move(brief));
}

}  // namespace nashmesh
