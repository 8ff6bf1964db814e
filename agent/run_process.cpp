#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agent/agent.h"
#include "agent/machine.h"
#include "agent/neighbourhood.h"
#include "agent/process.h"
#include "base/text.h"
#include "base/version.h"
#include "methods/table.h"
#include "proto/fingerprint.h"
#include "proto/game_coding.h"

namespace nashmesh {
namespace {

/// Larger games report less often, to keep the coordinator's share of the work small.
double report_period_for(const Role& role) {
  return std::clamp(static_cast<double>(role.players) / 32, 0.25, 2.0);
}

/// Reads only the settings, since the rest of an earlier release's plan may not decode.
std::uint32_t state_version_of(const pb::Plan& plan) {
  return row_of(coding::read_settings(plan.settings()).method).state_version;
}

void adopt(AgentMachine& machine, pb::Plan plan) {
  pb::AgentState& state = machine.folder.state();
  if (plan.id() == state.plan().id()) return;
  machine.folder.finish_storing();
  if (plan.run() != state.plan().run()) state.set_restarts(0);
  state.clear_addresses();
  state.set_state_version(state_version_of(plan));
  *state.mutable_plan() = std::move(plan);
  machine.local.withdraw();
}

/// The real driver of an Agent: sockets, clock, signals and files.
class RunProcess {
 public:
  RunProcess(AgentMachine& machine, std::shared_ptr<const Plan> plan, const Role& role,
             const std::vector<std::string>& neighbour_keys)
      : machine_(machine),
        folder_(machine.folder),
        uplink_(machine.uplink),
        plan_(std::move(plan)),
        links_(machine.context, machine.keys, machine.config, wiring_of(*plan_, role), neighbour_keys),
        agent_(setup_for(role), monotonic_seconds()) {}

  std::optional<AgentOutcome> play(Role role) {
    const auto recovery = folder_.recover();
    begin_solving(std::move(role), recovery.newest);
    introduce(recovery.torn);
    guard_disk([&] { folder_.save_state(); });
    pump();
    if (machine_.next_plan || machine_.next_brief) return std::nullopt;
    return conclude();
  }

 private:
  AgentSetup setup_for(const Role& role) {
    AgentSetup setup{plan_,
                     wiring_of(*plan_, role),
                     machine_.identity(),
                     report_period_for(role),
                     most_rounds_between_checkpoints,
                     machine_.hooks.on_action};
    setup.identity.set_address(links_.advertised().text());
    return setup;
  }

  void begin_solving(Role role, const std::optional<pb::Checkpoint>& checkpoint) try {
    agent_.begin(machine_.local.problem(plan_, std::move(role)), checkpoint, monotonic_seconds());
  } catch (const InputError& error) {
    // Started by hand, it can be mended and started again while the others wait.
    if (machine_.hooks.make_cost || !(machine_.launched() || machine_.config.supervised)) throw;
    agent_.end({.status = Status::failed, .reason = machine_.excuse(error), .cause = Cause::refused});
  }

  void introduce(bool torn) {
    machine_.round = agent_.round();
    machine_.tell(Level::info, "joined",
                  fmt::format("run {} of {} with nashmesh {}, reached at {}", identifier_text(plan_->run),
                              plan_->game.name, version(), links_.advertised().text()));
    if (torn)
      agent_.announce(Level::warning, "torn-checkpoint", "a checkpoint was torn; using the one before");
    if (folder_.state().restarts() > 0)
      agent_.announce(Level::info, "restarted", fmt::format("goes on from round {}", agent_.round()));
    const auto& addresses = folder_.state().addresses();
    for (std::size_t link = 0; link < std::min<std::size_t>(links_.addresses().size(), addresses.size());
         ++link)
      agent_.effects().moves.push_back({link, addresses[static_cast<int>(link)]});
  }

  /// The main loop. While rounds flow it blocks on the data socket alone, which is the cheapest way to wait.
  void pump() {
    const bool timers_are_coarse = !plan_->settings.method.free_running && plan_->settings.network.loss == 0;
    double next_chores = 0;
    for (bool flowing = false;;) {
      const double now = monotonic_seconds();
      if (!flowing || now >= next_chores) {
        if (!do_chores(now)) return;
        next_chores = now + AgentMachine::chore_period;
      }
      agent_.work(now);
      if (agent_.checkpoint_due(now)) guard_disk([&] { folder_.store(agent_.checkpoint(now)); });
      flush(now);
      const double links_due = links_.deadline(now);
      const double rest = std::min(agent_.deadline(), links_due) - now;
      // The first rounds still need addresses from the coordinator promptly.
      const bool may_block =
          timers_are_coarse && rest > 0 && !agent_.ending() && agent_.round() > 0 && links_due == infinity;
      if (flowing && may_block) {
        flowing = links_.deliver(agent_, true);
        continue;
      }
      machine_.sleep(links_.socket(), rest);
      flowing = false;
      for (std::uint64_t count = 0; count < Exchange::window && links_.deliver(agent_, false); ++count)
        flowing = may_block;
    }
  }

  /// False when the agent is done with this plan.
  bool do_chores(double now) {
    uplink_.maintain(now);
    while (auto reply = uplink_.receive(now)) {
      if (reply->has_guidance()) agent_.receive(reply->guidance());
      if (reply->has_plan() && reply->plan().id() == plan_->id) continue;
      machine_.take_instructions(*reply);
      if (machine_.next_plan || machine_.next_brief) return false;
    }
    machine_.tell_refusals(links_.maintain(agent_), now);
    guard_disk([&] {
      agent_.set_durable(folder_.durable());
      remember_addresses();
    });
    const bool stopping = machine_.stop_asked();
    if (stopping) agent_.end(signal_ending());
    if (agent_.begun() && !agent_.ending()) last_playing_ = now;
    const bool abandoned = std::min(now - last_playing_, uplink_.silence(now)) > plan_->settings.network.wait;
    return !(stopping || abandoned || agent_.release());
  }

  void remember_addresses() {
    const std::string moves = links_.take_moves();
    if (moves.empty()) return;
    machine_.log(Level::info, "link", moves);
    folder_.state().mutable_addresses()->Assign(links_.addresses().begin(), links_.addresses().end());
    folder_.save_state();
  }

  /// A run that cannot be checkpointed ends, with the reason, rather than going on unprotected.
  template <class Write>
  void guard_disk(const Write& write) {
    if (disk_failed_) return;
    try {
      write();
    } catch (const SystemError& error) {
      disk_failed_ = true;
      if (agent_.ending()) machine_.tell(Level::error, "checkpoint", error.what());
      agent_.end({.status = Status::failed,
                  .reason = fmt::format("{} {}", machine_.config.player, error.what()),
                  .cause = Cause::storage});
    }
  }

  void flush(double now) {
    AgentEffects& effects = agent_.effects();
    links_.dispatch(agent_, now);
    if (effects.report) uplink_.send(*effects.report);
    effects.report.reset();
    machine_.round = agent_.round();
    for (const Note& note : effects.notes) machine_.tell(note.level, note.event, note.text);
    effects.notes.clear();
  }

  AgentOutcome conclude() {
    const double now = monotonic_seconds();
    Ending ending = agent_.release().value_or(agent_.ending().value_or(Ending{}));
    if (agent_.begun()) machine_.hand_over(agent_.answer(ending));
    if (agent_.release() && !can_resume(ending.status)) {
      folder_.forget_run();
    } else if (agent_.begun()) {
      guard_disk([&] {
        folder_.store(agent_.checkpoint(now));
        folder_.finish_storing();
      });
    }
    if (!agent_.release() && !machine_.stop_asked()) {
      ending = {.status = Status::failed,
                .reason = fmt::format("{} This player's part ended as {} and is kept: start both again to "
                                      "collect it.",
                                      uplink_.complaint(now), name_of(ending.status)),
                .cause = Cause::absent_player};
      machine_.tell(Level::error, "failed", ending.reason);
    }
    agent_.leave(now);
    flush(now);
    return {agent_.answer(ending), agent_.result()};
  }

  AgentMachine& machine_;
  StateFolder& folder_;
  Uplink& uplink_;
  std::shared_ptr<const Plan> plan_;
  Neighbourhood links_;
  Agent agent_;
  double last_playing_ = monotonic_seconds();
  bool disk_failed_ = false;
};

}  // namespace

void recall_plan(AgentMachine& machine) {
  pb::AgentState& state = machine.folder.state();
  if (!state.has_plan()) return;
  if (state.state_version() >= state_version_of(state.plan())) {
    machine.next_plan = state.plan();
  } else {
    // The method cannot read what an earlier release saved. The coordinator gives a new start.
    machine.folder.forget_checkpoints();
    state.clear_plan();
  }
}

std::optional<AgentOutcome> play_single_run(AgentMachine& machine) {
  pb::Plan message = std::exchange(machine.next_plan, {}).value();
  const auto plan = std::make_shared<const Plan>(decode(message));
  Role role = decode_role(message, *plan);
  if (role.name != machine.config.player) {
    throw InputError(
        {machine.config.state.string()},
        fmt::format("this is {}'s state folder. Give each player its own.", printable(role.name)));
  }
  machine.open_log();
  const std::vector<std::string> neighbour_keys(message.neighbour_keys().begin(),
                                                message.neighbour_keys().end());
  adopt(machine, std::move(message));
  RunProcess process(machine, plan, role, neighbour_keys);
  return process.play(std::move(role));
}

}  // namespace nashmesh
