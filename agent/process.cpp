#include "agent/process.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agent/agent.h"
#include "agent/neighbourhood.h"
#include "agent/plan_inbox.h"
#include "agent/state_folder.h"
#include "agent/uplink.h"
#include "base/error.h"
#include "base/interrupts.h"
#include "base/text.h"
#include "base/version.h"
#include "methods/table.h"
#include "proto/fingerprint.h"
#include "proto/game_coding.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double chore_period = 0.1;
constexpr double lookup_period = 0.02;
constexpr double longest_sleep = 0.5;
constexpr double hello_period = 1;
constexpr double rejection_note_period = 5;

/// Larger games report less often, to keep the coordinator's share of the work small.
double report_period_for(const Role& role) {
  return std::clamp(static_cast<double>(role.players) / 32, 0.25, 2.0);
}

/// Reads only the settings, since the rest of an earlier release's plan may not decode.
std::uint32_t state_version_of(const pb::Plan& plan) {
  return row_of(coding::read_settings(plan.settings()).method).state_version;
}

/// The real driver of an Agent: sockets, clock, signals and files.
class AgentProcess {
 public:
  AgentProcess(const AgentConfig& config, const AgentHooks& hooks)
      : config_(config),
        hooks_(hooks),
        keys_(load_secret_key(config.key)),
        coordinator_key_(load_public_key(config.coordinator_key)),
        folder_(config.state),
        local_(hooks,
               {config.cost, config.measurements, config.answer,
                !config.quiet && !hooks.on_answer && (!config.supervised || !config.measurements.empty()),
                !launched()}),
        context_(make_context()),
        uplink_(
            context_, keys_, coordinator_key_, config.coordinator,
            [this](Level level, const char* event, const std::string& text) { tell(level, event, text); }) {
    if (hooks.handle_signals) interrupts_.emplace();
    if (config.parent != 0) end_with_parent(config.parent);
  }

  AgentOutcome run() try {
    tell(Level::info, "started", "calling the coordinator at " + config_.coordinator.text());
    recall_plan();
    if (!next_plan_) {
      if (auto ending = await_plan()) {
        open_log();
        tell(has_answer(ending->status) ? Level::info : Level::error, name_of(ending->status),
             ending->reason);
        return {{.player = config_.player, .ending = *ending}};
      }
    }
    for (;;) {
      if (auto outcome = play()) return *outcome;
    }
  } catch (const std::exception& error) {
    open_log();
    log(Level::error, "stopped", error.what());
    throw;
  }

 private:
  /// All that belongs to one plan.
  struct Play {
    const Plan& plan;
    Neighbourhood& links;
    Agent& agent;
    std::optional<Role> role;  ///< Until it begins to solve.
    bool answered = false;
    double last_playing = monotonic_seconds();
    double next_rejection_note = 0;
    bool disk_failed = false;
  };

  /// Put off until there is a plan, since a coordinator that shares the folder first moves an earlier run's
  /// logs.
  void open_log() { log_.emplace(config_.logs, "agent-" + config_.player, config_.log); }

  void log(Level level, std::string_view event, const std::string& text) {
    if (log_) log_->write(level, config_.player, round_, event, text);
  }

  /// Logs, and prints too.
  void tell(Level level, std::string_view event, const std::string& text) {
    log(level, event, text);
    if (!config_.quiet && level >= config_.log.level) print(event, text);
  }

  void print(std::string_view event, const std::string& text) const {
    std::fputs(fmt::format("{}: {}: {}\n", printable(config_.player), event, printable(text)).c_str(),
               stderr);
  }

  /// Whether the coordinator started this agent, on its own machine and for the same user.
  bool launched() const { return config_.parent != 0 || hooks_.stop_asked; }

  bool stop_asked() const {
    return (hooks_.stop_asked && hooks_.stop_asked()) || (interrupts_ && interrupts_->stop_asked()) ||
           (config_.parent != 0 && has_ended(config_.parent));
  }

  void sleep(zmq::socket_t* data, double seconds, int input = -1) {
    wait_for_any({data, uplink_.socket()}, input < 0 && interrupts_ ? interrupts_->descriptor() : input,
                 std::min(seconds, uplink_.looking_up() ? lookup_period : longest_sleep));
  }

  pb::Identity identity() {
    pb::Identity identity;
    identity.set_player(config_.player);
    identity.set_game(config_.game);
    identity.set_holder(folder_.state().holder());
    identity.set_starts(folder_.state().starts());
    identity.set_restarts(folder_.state().restarts());
    identity.set_brings_cost(hooks_.make_cost || !config_.cost.empty());
    return identity;
  }

  /// An ending if no plan came.
  std::optional<Ending> await_plan() {
    pb::Report hello;
    hello.set_version(protocol_version);
    *hello.mutable_identity() = identity();
    double next_hello = 0;
    while (!stop_asked()) {
      const double now = monotonic_seconds();
      if (uplink_.maintain(now) || now >= next_hello) {
        uplink_.send(hello);
        next_hello = now + hello_period;
      }
      while (auto reply = uplink_.receive(now)) {
        if (reply->guidance().has_release()) return decode(reply->guidance().release());
        next_plan_ = inbox_.take(*reply);
        if (next_plan_) return std::nullopt;
      }
      if (uplink_.silence(now) > config_.wait)
        return Ending{
            .status = Status::failed, .reason = uplink_.complaint(now), .cause = Cause::absent_player};
      // Short, because a refused key wakes no socket.
      sleep(nullptr, chore_period);
    }
    return Ending{.status = Status::interrupted,
                  .reason = "stopped by a signal before the run began",
                  .cause = Cause::signal};
  }

  void recall_plan() {
    if (!folder_.state().has_plan()) return;
    const pb::Plan& stored = folder_.state().plan();
    if (folder_.state().state_version() >= state_version_of(stored)) {
      next_plan_ = stored;
    } else {
      // The method cannot read what an earlier release saved. The coordinator gives a new start.
      folder_.forget_checkpoints();
      folder_.state().clear_plan();
    }
  }

  /// A standing game's plans are not kept: a solve that loses a player is begun again.
  void adopt(pb::Plan plan) {
    pb::AgentState& state = folder_.state();
    if (plan.id() == state.plan().id()) return;
    folder_.finish_storing();
    if (plan.run() != state.plan().run()) state.set_restarts(0);
    state.clear_addresses();
    state.set_state_version(state_version_of(plan));
    *state.mutable_plan() = std::move(plan);
    if (state.plan().has_turn()) state.clear_plan();
    local_.withdraw();
  }

  /// Follows the next plan. Empty if the coordinator replaced it.
  std::optional<AgentOutcome> play() {
    pb::Plan message = std::exchange(next_plan_, {}).value();
    const auto plan = std::make_shared<const Plan>(decode(message));
    Role role = decode_role(message, *plan);
    if (role.name != config_.player) {
      throw InputError(
          {config_.state.string()},
          fmt::format("this is {}'s state folder. Give each player its own.", printable(role.name)));
    }
    const bool goes_on = plan->turn && standing_run_ == plan->run;
    standing_run_ = plan->turn ? std::optional(plan->run) : std::nullopt;
    if (!goes_on) {
      open_log();
      local_.begin_run();
      answered_ = 0;
      links_.emplace(
          context_, keys_, config_, wiring_of(*plan, role),
          std::vector<std::string>{message.neighbour_keys().begin(), message.neighbour_keys().end()});
      adopt(std::move(message));
    }
    AgentSetup setup{plan, wiring_of(*plan, role), identity(), report_period_for(role), {}, hooks_.on_action};
    setup.identity.set_address(links_->advertised().text());
    if (!plan->turn) setup.checkpoint_interval = most_rounds_between_checkpoints;
    agent_ = std::make_unique<Agent>(setup, monotonic_seconds(), goes_on ? agent_.get() : nullptr);
    Play current{*plan, *links_, *agent_, std::move(role)};
    if (plan->turn && plan->turn->request == 0) current.role.reset();
    const bool torn = !plan->turn && begin_run(current, plan);
    if (!goes_on) {
      introduce(*agent_, *plan, setup, torn);
      guard_disk(current, [&] { folder_.save_state(); });
    }
    pump(current, plan);
    if (next_plan_) return std::nullopt;
    return conclude(current);
  }

  /// True if a checkpoint was torn.
  bool begin_run(Play& play, const std::shared_ptr<const Plan>& plan) {
    const auto recovery = folder_.recover();
    begin_solving(play, plan, recovery.newest);
    return recovery.torn;
  }

  void begin_solving(Play& play, const std::shared_ptr<const Plan>& plan,
                     const std::optional<pb::Checkpoint>& checkpoint) try {
    const auto problem = local_.problem(plan, std::exchange(play.role, {}).value());
    play.agent.begin(problem, checkpoint, monotonic_seconds());
  } catch (const InputError& error) {
    // Started by hand, it can be mended and started again while the others wait.
    if (hooks_.make_cost || !(plan->turn || launched() || config_.supervised)) throw;
    log(Level::error, "refused", error.what());
    // The text may quote the private file, so a coordinator elsewhere is not told it.
    if (!launched()) print("refused", error.what());
    const std::string why =
        launched() ? error.what()
                   : config_.player + " cannot use its private file or measurements. Its log says why.";
    play.agent.end({.status = Status::failed, .reason = why, .cause = Cause::refused});
  }

  void hand_over(const LocalAnswer& answer) try {
    local_.hand_over(answer);
  } catch (const SystemError& error) {
    tell(Level::error, "answer", error.what());
  }

  /// Comes before the last report, so that whoever has the coordinator's answer finds the player's own too.
  void answer_request(Play& play, std::uint64_t request, double now) {
    const auto& ending = play.agent.ending();
    // A solve that is begun again for another player's sake has the same answer.
    if (!ending || request <= answered_ || std::exchange(play.answered, true)) return;
    play.links.dispatch(play.agent, now);
    if (has_answer(ending->status)) answered_ = request;
    hand_over(play.agent.answer(*ending));
  }

  void introduce(Agent& agent, const Plan& plan, const AgentSetup& setup, bool torn) {
    const pb::Identity& self = setup.identity;
    round_ = agent.round();
    tell(Level::info, "joined",
         fmt::format("run {} of {} with nashmesh {}, reached at {}", identifier_text(plan.run),
                     plan.game.name, version(), self.address()));
    if (torn)
      agent.announce(Level::warning, "torn-checkpoint", "a checkpoint was torn; using the one before");
    if (self.restarts() > 0) {
      agent.announce(Level::info, "restarted", fmt::format("goes on from round {}", agent.round()));
    }
    const auto& addresses = folder_.state().addresses();
    const std::size_t degree = setup.wiring.neighbours.size();
    for (std::size_t link = 0; link < std::min<std::size_t>(degree, addresses.size()); ++link) {
      agent.effects().moves.push_back({link, addresses[static_cast<int>(link)]});
    }
  }

  /// The main loop. While rounds flow it blocks on the data socket alone, which is the cheapest way to wait.
  void pump(Play& play, const std::shared_ptr<const Plan>& plan) {
    Agent& agent = play.agent;
    const bool timers_are_coarse =
        !play.plan.settings.method.free_running && play.plan.settings.network.loss == 0;
    double next_chores = 0;
    for (bool flowing = false;;) {
      const double now = monotonic_seconds();
      if (!flowing || now >= next_chores) {
        if (!do_chores(play, now)) return;
        next_chores = now + chore_period;
      }
      const bool waits = play.role && !agent.ending();
      if (waits && local_.measured(plan->turn.value().request)) begin_solving(play, plan, {});
      agent.work(now);
      if (agent.checkpoint_due(now)) guard_disk(play, [&] { folder_.store(agent.checkpoint(now)); });
      if (plan->turn) answer_request(play, plan->turn->request, now);
      flush(play, now);
      const double links_due = play.links.deadline(now);
      const double rest = std::min(agent.deadline(), links_due) - now;
      // The first rounds still need addresses from the coordinator promptly.
      const double least_rest = plan->turn && plan->turn->seconds < infinity ? Listener::brief_wait : 0;
      const bool may_block = timers_are_coarse && rest > least_rest && !agent.ending() && agent.round() > 0 &&
                             links_due == infinity;
      if (flowing && may_block) {
        flowing = play.links.deliver(agent, true);
        continue;
      }
      sleep(play.links.socket(), rest, waits && play.role ? local_.descriptor() : -1);
      flowing = false;
      for (std::uint64_t count = 0; count < Exchange::window && play.links.deliver(agent, false); ++count) {
        flowing = may_block;
      }
    }
  }

  /// False when the agent is done with this plan.
  bool do_chores(Play& play, double now) {
    Agent& agent = play.agent;
    uplink_.maintain(now);
    while (auto reply = uplink_.receive(now)) {
      if (reply->has_guidance()) agent.receive(reply->guidance());
      if (auto plan = inbox_.take(*reply); plan && plan->id() != play.plan.id) {
        next_plan_ = std::move(plan);
        return false;
      }
    }
    const auto rejections = play.links.maintain(agent);
    if (!rejections.empty() && now >= play.next_rejection_note) {
      play.next_rejection_note = now + rejection_note_period;
      tell(Level::warning, "refused", rejections.front());
    }
    guard_disk(play, [&] {
      agent.set_durable(folder_.durable());
      remember_addresses(play);
    });
    const bool stopping = stop_asked();
    if (stopping)
      agent.end({.status = Status::interrupted, .reason = "stopped by a signal", .cause = Cause::signal});
    if (agent.begun() && !agent.ending()) play.last_playing = now;
    const bool abandoned =
        std::min(now - play.last_playing, uplink_.silence(now)) > play.plan.settings.network.wait;
    return !(stopping || abandoned || agent.release());
  }

  void remember_addresses(Play& play) {
    const std::string moves = play.links.take_moves();
    if (moves.empty()) return;
    log(Level::info, "link", moves);
    if (play.plan.turn) return;
    const auto& addresses = play.links.addresses();
    folder_.state().mutable_addresses()->Assign(addresses.begin(), addresses.end());
    folder_.save_state();
  }

  /// A run that cannot be checkpointed ends, with the reason, rather than going on unprotected.
  template <class Write>
  void guard_disk(Play& play, const Write& write) {
    if (play.disk_failed) return;
    try {
      write();
    } catch (const SystemError& error) {
      play.disk_failed = true;
      if (play.agent.ending()) tell(Level::error, "checkpoint", error.what());
      play.agent.end({.status = Status::failed,
                      .reason = fmt::format("{} {}", config_.player, error.what()),
                      .cause = Cause::storage});
    }
  }

  void flush(Play& play, double now) {
    AgentEffects& effects = play.agent.effects();
    play.links.dispatch(play.agent, now);
    if (effects.report) uplink_.send(*effects.report);
    effects.report.reset();
    round_ = play.agent.round();
    for (const Note& note : effects.notes) {
      // A standing game may end a thousand solves a second.
      tell(play.plan.turn && note.level == Level::info ? Level::debug : note.level, note.event, note.text);
    }
    effects.notes.clear();
  }

  AgentOutcome conclude(Play& play) {
    Agent& agent = play.agent;
    const double now = monotonic_seconds();
    Ending ending = agent.release().value_or(agent.ending().value_or(Ending{}));
    if (!play.plan.turn && agent.begun()) hand_over(agent.answer(ending));
    if (agent.release() && !can_resume(ending.status)) {
      folder_.forget_run();
    } else if (agent.begun() && !play.plan.turn) {
      guard_disk(play, [&] {
        folder_.store(agent.checkpoint(now));
        folder_.finish_storing();
      });
    }
    if (!agent.release() && !stop_asked()) {
      ending = {.status = Status::failed,
                .reason = fmt::format("{} This player's part ended as {} and is kept: start both again to "
                                      "collect it.",
                                      uplink_.complaint(now), name_of(ending.status)),
                .cause = Cause::absent_player};
      if (play.plan.turn) ending.reason = uplink_.complaint(now);
      tell(Level::error, "failed", ending.reason);
    }
    agent.leave(now);
    flush(play, now);
    return {agent.answer(ending), agent.result()};
  }

  const AgentConfig& config_;
  const AgentHooks& hooks_;
  KeyPair keys_;
  std::string coordinator_key_;
  StateFolder folder_;
  LocalIo local_;
  std::optional<Log> log_;
  std::optional<Interrupts> interrupts_;
  zmq::context_t context_;
  Uplink uplink_;
  PlanInbox inbox_;
  std::optional<pb::Plan> next_plan_;
  std::optional<std::uint64_t> standing_run_;  ///< Its links and agent outlast a plan.
  std::optional<Neighbourhood> links_;
  std::unique_ptr<Agent> agent_;
  std::uint64_t round_ = 0;
  std::uint64_t answered_ = 0;  ///< The last request whose answer was handed over.
};

}  // namespace

AgentOutcome run_agent(const AgentConfig& config, const AgentHooks& hooks) {
  return AgentProcess(config, hooks).run();
}

}  // namespace nashmesh
