#include "simulator/simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "agent/agent.h"
#include "agent/checkpoints.h"
#include "agent/faults.h"
#include "base/random.h"
#include "net/parts.h"
#include "proto/sealed.h"
#include "simulator/arrivals.h"
#include "simulator/machines.h"
#include "simulator/quiet_lane.h"

namespace nashmesh {
namespace {

// In simulated seconds.
constexpr double hop_time = 0.0002;
constexpr double coordinator_tick = 0.1;
constexpr double longest_report_period = Roster::presumed_dead / 2;

constexpr double sweeps_per_report = 3;

/// A large game may take long between the coordinator's ticks, and the observer must still hear a signal.
constexpr std::uint64_t events_per_observation = 2048;

/// On a faultless network the order of delivery changes nothing. Frames then arrive at once, but for every so
/// many rounds, which take the time of them all. A few players thus run on while they are in the processor's
/// cache.
constexpr std::uint64_t rounds_per_stride = 32;

struct FrameInFlight {
  std::uint32_t from, to;
  std::uint32_t link;          ///< At the sender.
  std::uint32_t generation;    ///< Of its connection.
  std::optional<Frame> frame;  ///< Unset for a part of a long one.
};

/// One player's machine. Only the agent is lost in a crash.
struct Host {
  std::shared_ptr<Problem> problem;
  Faults faults;
  std::vector<SimulatedConnection> connections;  ///< By link.
  std::unique_ptr<Agent> agent;
  std::uint32_t starts = 0;
  CheckpointSlots slots;
  SimulatedDisk disk;
  bool writing = false;
  double busy_until = 0;
  std::vector<FrameInFlight> unread;  ///< What came while it was busy.
};

/// Whether every frame arrives, in lock step, so that their order and timing change nothing.
bool is_calm(const Settings& settings, const SimulationOptions& options) {
  return !Faults(settings.network, 0).any() && !settings.method.free_running && options.crashes.empty() &&
         options.bandwidth == infinity && !options.step_time;
}

class Simulation {
 public:
  Simulation(const Planner& planner, const SimulationOptions& options)
      : planner_(planner),
        scenario_(planner.scenario()),
        options_(options),
        plan_(*planner.plan()),
        random_(plan_.settings.network.seed),
        calm_(is_calm(plan_.settings, options)),
        quiet_(calm_ && planner.on_parts() && plan_.game.players.size() > 1 && !options.eavesdrop) {
    for (std::uint32_t player = 0; player < plan_.game.players.size(); ++player) add_host(player);
    for (const Crash& crash : options.crashes) schedule(crash);
    start_coordinator();
    for (std::size_t player = 0; player < hosts_.size(); ++player) start_agent(player);
    if (quiet_) enter_lane();
    chores_.add(coordinator_tick, [this] { tick_coordinator(); });
  }

  Record run() {
    for (std::uint64_t events = 1; !result_; ++events) {
      if (at_once_.empty())
        now_ = std::max(now_, std::min({frames_.next_time(), chores_.next_time(), next_wake_, lane_due_}));
      if (!at_once_.empty()) {
        FrameInFlight flight = std::move(at_once_.back());
        at_once_.pop_back();
        deliver(std::move(flight));
      } else if (chores_.next_time() <= now_) {
        chores_.take()();
      } else if (lane_due_ <= now_) {
        step_lane();
      } else if (frames_.next_time() <= now_) {
        deliver(frames_.take());
      } else {
        wake_agents();
      }
      if (events % events_per_observation == 0) flush_coordinator();
      if (options_.interruption && !interrupted_) interrupt(options_.interruption());
    }
    if (options_.agents != nullptr) {
      options_.agents->clear();
      for (Host& host : hosts_) options_.agents->push_back(std::move(host.agent));
    }
    return std::move(*result_);
  }

 private:
  void enter_lane() {
    std::vector<Agent*> agents(hosts_.size());
    std::ranges::transform(hosts_, agents.begin(), [](const Host& host) { return host.agent.get(); });
    lane_ = std::make_unique<QuietLane>(plan_.game.graph, agents);
    pace_lane();
  }

  void step_lane() {
    const std::uint64_t round = lane_->round();
    if (const auto player = lane_->step()) drive(*player);
    if (lane_->round() != round) pace_lane();
  }

  /// A round takes the time that its frames would.
  void pace_lane() {
    lane_due_ = lane_->round() % rounds_per_stride != 0 ? now_ : now_ + rounds_per_stride * hop_time;
    if (!lane_->over()) return;
    leave_lane();
    drive_all();
  }

  void leave_lane() {
    if (lane_) lane_->hand_back(now_);
    lane_.reset();
    lane_due_ = infinity;
  }

  void drive_all() {
    for (std::size_t player = 0; player < hosts_.size(); ++player) {
      if (hosts_[player].agent) drive(player);
    }
  }

  void interrupt(const std::optional<Ending>& ending) {
    if (!ending) return;
    interrupted_ = true;
    leave_lane();
    if (coordinator_) coordinator_->stop(*ending, now_);
    for (Host& host : hosts_) {
      if (host.agent) host.agent->end(*ending);
    }
    drive_all();
  }

  LocalPlayer local_player(std::size_t player) const {
    return options_.players.empty() ? LocalPlayer{} : options_.players[player];
  }

  void add_host(std::uint32_t index) {
    const Player& player = plan_.game.players[index];
    const CostSource& source = scenario_.costs[index];
    LocalIo* io = local_player(index).io;
    if (!source.root && source.file.empty() && io == nullptr) {
      throw InputError(source.where,
                       fmt::format("{}'s cost is private, and a simulation needs every cost. Give its "
                                   "file with --cost NAME=FILE.",
                                   player.name));
    }
    Role role = planner_.role(index);
    Host host{io != nullptr
                  ? io->problem(planner_.plan(), std::move(role))
                  : std::make_shared<Problem>(planner_.plan(), std::move(role), PrivateSource{source.file}),
              {plan_.settings.network, index}};
    for (const auto& neighbour : plan_.game.graph.neighbours(index)) {
      const auto theirs = plan_.game.graph.neighbours(neighbour.player);
      const auto back = std::ranges::lower_bound(theirs, index, {}, &Neighbour::player) - theirs.begin();
      host.connections.push_back({static_cast<std::uint32_t>(back)});
    }
    hosts_.push_back(std::move(host));
  }

  void schedule(const Crash& crash) {
    chores_.add(crash.at, [this, crash] { kill(crash); });
    chores_.add(crash.at + crash.downtime, [this, crash] {
      if (crash.player && !hosts_[*crash.player].agent) start_agent(*crash.player);
      if (!crash.player && !coordinator_) start_coordinator();
    });
  }

  void kill(const Crash& crash) {
    if (!crash.player) {
      if (crash.cuts_power) history_.cut_power(random_);
      return coordinator_.reset();
    }
    Host& host = hosts_[*crash.player];
    if (crash.cuts_power) host.disk.cut_power();
    if (crash.tears_checkpoint) host.disk.tear(random_);
    host.agent.reset();
  }

  void start_coordinator() {
    const auto last = history_.last();
    if (options_.on_start) options_.on_start(last);
    ++coordinator_starts_;
    syncing_ = false;
    coordinator_ = std::make_unique<Coordinator>(planner_, last, now_);
  }

  /// Where sweeps are long, reports at a fixed period would cost more than the solve.
  double report_period(const Role& role) const {
    if (!calm_ || !role.part) return options_.report_period;
    const double sweep_time = role.part->route.rounds * hop_time;
    return std::max(options_.report_period, std::min(sweeps_per_report * sweep_time, longest_report_period));
  }

  void start_agent(std::size_t player) {
    Host& host = hosts_[player];
    AgentSetup setup{.plan = planner_.plan(),
                     .wiring = wiring_of(plan_, host.problem->role()),
                     .report_period = report_period(host.problem->role()),
                     .hold_exchange = quiet_};
    if (const auto* hooks = local_player(player).hooks) setup.on_action = hooks->on_action;
    setup.identity.set_player(plan_.game.players[player].name);
    setup.identity.set_restarts(host.starts);
    setup.identity.set_starts(++host.starts);
    setup.identity.set_brings_cost(!scenario_.costs[player].root);
    setup.identity.set_address("the simulated network");
    if (!options_.crashes.empty()) setup.checkpoint_interval = options_.checkpoint_interval;
    host.slots = {};
    host.writing = false;
    host.busy_until = 0;
    host.unread.clear();
    host.agent = std::make_unique<Agent>(std::move(setup), now_);
    host.agent->begin(host.problem, host.slots.recover(host.disk.files(), {}).newest, now_);
    if (host.starts > 1) {
      host.agent->announce(Level::info, "restarted",
                           fmt::format("goes on from round {}", host.agent->round()));
    }
    for (std::size_t link = 0; !calm_ && link < host.connections.size(); ++link)
      host.agent->connected(link, now_);
    drive(player);
  }

  void deliver(FrameInFlight&& flight) {
    const std::size_t receiver = flight.to;
    Host& host = hosts_[receiver];
    if (!host.agent) return;
    if (now_ < host.busy_until || !host.unread.empty()) {
      host.unread.push_back(std::move(flight));
    } else {
      hand_over(flight);
    }
    drive(receiver);
  }

  void hand_over(FrameInFlight& flight) {
    const SimulatedConnection& connection = hosts_[flight.from].connections[flight.link];
    if (flight.generation != connection.generation) return;
    Agent& agent = *hosts_[flight.to].agent;
    if (!flight.frame) return agent.receiving(connection.link_back, now_);
    agent.receive(connection.link_back, std::move(*flight.frame), now_);
  }

  static double wake_time(const Host& host) {
    return host.unread.empty() ? std::max(host.agent->deadline(), host.busy_until) : host.busy_until;
  }

  void wake_agents() {
    next_wake_ = infinity;
    for (std::size_t player = 0; player < hosts_.size(); ++player) {
      if (!hosts_[player].agent) continue;
      if (wake_time(hosts_[player]) <= now_) drive(player);
      next_wake_ = std::min(next_wake_, wake_time(hosts_[player]));
    }
    // Waking scans every agent, so it happens at most once per hop. This also lets time pass for a lone
    // player.
    next_wake_ = std::max(next_wake_, now_ + hop_time);
  }

  /// Lets an agent work unless it is busy, and carries out what it asks.
  void drive(std::size_t player) {
    Host& host = hosts_[player];
    if (now_ >= host.busy_until) work(player);
    next_wake_ = std::min(next_wake_, std::max(wake_time(host), now_ + hop_time));
  }

  void work(std::size_t player) {
    Host& host = hosts_[player];
    Agent& agent = *host.agent;
    for (FrameInFlight& flight : host.unread) hand_over(flight);
    host.unread.clear();
    if (lane_) lane_->catch_up(player);
    std::uint64_t round = agent.round();
    agent.work(now_);
    host.busy_until = now_;
    while (options_.step_time && round < agent.round())
      host.busy_until += options_.step_time(player, ++round);
    if (!host.writing && agent.checkpoint_due(now_)) write_checkpoint(player);
    AgentEffects& effects = agent.effects();
    for (const auto& [link, replace] : std::exchange(effects.redials, {})) {
      if (!replace) continue;
      host.connections[link].replace();
      agent.connected(link, now_);
    }
    for (auto& [link, frame] : effects.frames) transmit(player, link, std::move(frame));
    if (effects.report) send_report(player, std::move(*effects.report));
    if (coordinator_) std::ranges::move(effects.notes, std::back_inserter(coordinator_->effects().notes));
    effects.frames.clear();
    effects.moves.clear();
    effects.notes.clear();
    effects.report.reset();
  }

  void write_checkpoint(std::size_t player) {
    Host& host = hosts_[player];
    host.writing = true;
    const pb::Checkpoint checkpoint = host.agent->checkpoint(now_);
    host.disk.write(host.slots.spare(), seal(checkpoint));
    chores_.add(now_ + options_.sync_time, [&host, starts = host.starts, round = checkpoint.round()] {
      if (!host.agent || host.starts != starts) return;
      host.disk.sync(host.slots.spare());
      host.slots.stored(round);
      host.agent->set_durable(host.slots.durable());
      host.writing = false;
    });
  }

  void transmit(std::size_t player, std::size_t link, Frame&& frame) {
    Host& host = hosts_[player];
    SimulatedConnection& connection = host.connections[link];
    const std::uint32_t to = plan_.game.graph.neighbours(player)[link].player;
    if (options_.eavesdrop) options_.eavesdrop(player, to, frame);
    const auto flight = [&](std::optional<Frame> load) {
      return FrameInFlight{static_cast<std::uint32_t>(player), to, static_cast<std::uint32_t>(link),
                           connection.generation, std::move(load)};
    };
    if (calm_) {
      if (frame.round % rounds_per_stride != 0) return at_once_.push_back(flight(std::move(frame)));
      return frames_.add(now_ + rounds_per_stride * hop_time, flight(std::move(frame)));
    }
    const auto [copies, delays] = host.faults.fate(to, now_);
    if (copies == 0 || connection.queued(now_) >= most_frames_queued(plan_.settings.method.free_running))
      return;
    const auto arrival = [&](std::size_t bytes) {
      return connection.carry(bytes, options_.bandwidth, host.busy_until) + hop_time;
    };
    std::size_t bytes = data_frame_bytes(frame.values.size());
    for (; bytes > part_bytes && options_.bandwidth < infinity; bytes -= part_bytes) {
      frames_.add(arrival(part_bytes) + delays[0], flight({}));
    }
    const double time = arrival(bytes);
    if (options_.bandwidth < infinity) connection.departures.push_back(connection.free_at);
    if (copies == 2) frames_.add(time + delays[1], flight(frame));
    frames_.add(time + delays[0], flight(std::move(frame)));
  }

  /// A route names a player and one start of its process, as a connection would.
  static std::string route_of(std::size_t player, std::uint32_t starts) {
    return fmt::format("{} {}", player, starts);
  }

  void send_report(std::size_t player, pb::Report report) {
    if (random_.chance(options_.report_loss)) return;
    chores_.add(now_ + hop_time, [this, player, report = std::move(report)] {
      if (!coordinator_) return;
      coordinator_->receive(player, report, route_of(player, report.identity().starts()), now_);
      flush_coordinator();
    });
  }

  void tick_coordinator() {
    chores_.add(now_ + coordinator_tick, [this] { tick_coordinator(); });
    if (coordinator_) coordinator_->tick(now_);
    flush_coordinator();
  }

  void store(const std::vector<Sample>& samples) {
    if (samples.empty()) return;
    for (const Sample& sample : samples) history_.add(sample);
    if (std::exchange(syncing_, true)) return;
    chores_.add(now_ + options_.sync_time, [this, starts = coordinator_starts_] {
      if (!coordinator_ || starts != coordinator_starts_) return;
      history_.sync();
      coordinator_->samples_synced();
      syncing_ = false;
    });
  }

  void flush_coordinator() {
    if (!coordinator_) return;
    CoordinatorEffects& effects = coordinator_->effects();
    store(effects.samples);
    if (options_.observe) options_.observe(*coordinator_, now_);
    for (auto& outgoing : effects.replies) {
      if (random_.chance(options_.report_loss)) continue;
      chores_.add(now_ + hop_time, [this, sent = std::move(outgoing)] {
        const std::size_t player = std::stoul(sent.route);
        if (!hosts_[player].agent || sent.route != route_of(player, hosts_[player].starts)) return;
        const pb::Guidance& guidance = sent.reply.guidance();
        if (lane_ && (guidance.has_stop() || guidance.has_release())) {
          leave_lane();
          drive_all();
        }
        hosts_[player].agent->receive(guidance);
        drive(player);
      });
    }
    effects = {};
    result_ = coordinator_->result();
  }

  const Planner& planner_;
  const Scenario& scenario_;
  const SimulationOptions& options_;
  const Plan& plan_;
  Random random_;
  bool calm_;
  bool quiet_;  ///< The run begins on the quiet lane.
  std::vector<Host> hosts_;
  std::unique_ptr<Coordinator> coordinator_;
  SimulatedHistory history_;
  std::uint32_t coordinator_starts_ = 0;
  bool syncing_ = false, interrupted_ = false;
  Arrivals<FrameInFlight> frames_;
  std::vector<FrameInFlight> at_once_;
  Arrivals<std::function<void()>> chores_;
  std::unique_ptr<QuietLane> lane_;
  double lane_due_ = infinity;
  double now_ = 0;
  double next_wake_ = 0;
  std::optional<Record> result_;
};

}  // namespace

Record simulate(const Scenario& scenario, const SimulationOptions& options) {
  return simulate(Planner(scenario, options.run), options);
}

Record simulate(const Planner& planner, const SimulationOptions& options) {
  return Simulation(planner, options).run();
}

}  // namespace nashmesh
