#include "simulator/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "agent/agent.h"
#include "agent/checkpoints.h"
#include "base/random.h"
#include "agent/faults.h"
#include "proto/sealed.h"
#include "simulator/arrivals.h"

namespace nashmesh {
namespace {

// In simulated seconds.
constexpr double hop_time = 0.0002;
constexpr double disk_time = 0.002;
constexpr double simulated_report_period = 0.05;
constexpr double coordinator_tick = 0.1;

/// A large game may take long between the coordinator's ticks, and the observer must still hear a signal.
constexpr std::uint64_t events_per_observation = 2048;

/// On a faultless network the order of delivery changes nothing. Frames then arrive at once, but for every so
/// many rounds, which take the time of them all. A few players thus run on while they are in the processor's
/// cache.
constexpr std::uint64_t rounds_per_stride = 32;

struct FrameInFlight {
  std::size_t to;
  std::size_t link;
  Frame frame;
};

/// One player's machine. Only the agent is lost in a crash.
struct Host {
  std::unique_ptr<Cost> cost;
  Faults faults;
  std::vector<std::size_t> links_back;  ///< This player's link number at each neighbour.
  std::unique_ptr<Agent> agent;
  std::uint32_t starts = 0;
  CheckpointSlots slots;
  std::array<std::string, CheckpointSlots::count> disk;
  bool tearable = false;  ///< Both slots are whole.
  bool writing = false;
};

class Simulation {
 public:
  Simulation(const Scenario& scenario, const SimulationOptions& options)
      : scenario_(scenario),
        options_(options),
        plan_(make_plan(scenario, options.run, {})),
        random_(scenario.settings.network.seed) {
    for (std::uint32_t player = 0; player < plan_.game.players.size(); ++player) add_host(player);
    for (const Crash& crash : options.crashes) schedule(crash);
    start_coordinator();
    for (std::size_t player = 0; player < hosts_.size(); ++player) start_agent(player);
    chores_.add(coordinator_tick, [this] { tick_coordinator(); });
  }

  Record run() {
    for (std::uint64_t events = 1; !result_; ++events) {
      if (at_once_.empty())
        now_ = std::max(now_, std::min({frames_.next_time(), chores_.next_time(), next_wake_}));
      if (!at_once_.empty()) {
        FrameInFlight flight = std::move(at_once_.back());
        at_once_.pop_back();
        deliver(std::move(flight));
      } else if (chores_.next_time() <= now_) {
        chores_.take()();
      } else if (frames_.next_time() <= now_) {
        deliver(frames_.take());
      } else {
        wake_agents();
      }
      if (events % events_per_observation == 0) flush_coordinator();
    }
    return std::move(*result_);
  }

 private:
  void add_host(std::uint32_t index) {
    const Player& player = plan_.game.players[index];
    const CostSource& source = scenario_.costs[index];
    if (!source.root && source.file.empty()) {
      throw InputError(source.where,
                       fmt::format("{}'s cost is private, and a simulation needs every cost. Give its "
                                   "file with --cost NAME=FILE.",
                                   player.name));
    }
    Formula formula = source.root ? scenario_.cost(index) : read_private_cost(source.file, plan_.game, index);
    Host host{formula_cost(std::move(formula), player.first, player.size()), {plan_.settings.network, index}};
    for (const auto& neighbour : plan_.game.graph.neighbours(index)) {
      const auto theirs = plan_.game.graph.neighbours(neighbour.player);
      host.links_back.push_back(std::ranges::lower_bound(theirs, index, {}, &Neighbour::player) -
                                theirs.begin());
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
    if (!crash.player) return coordinator_.reset();
    Host& host = hosts_[*crash.player];
    if (host.agent && crash.tears_checkpoint && std::exchange(host.tearable, false)) {
      std::string& newest = host.disk[1 - host.slots.spare()];
      newest.resize(random_.below(newest.size()));
    }
    host.agent.reset();
  }

  void start_coordinator() {
    coordinator_ =
        std::make_unique<Coordinator>(scenario_, plan_, std::vector<std::string>{}, last_written_, now_);
  }

  void start_agent(std::size_t player) {
    Host& host = hosts_[player];
    AgentSetup setup{.plan = plan_,
                     .player = player,
                     .cost = *host.cost,
                     .report_period = simulated_report_period,
                     .common = &common_};
    setup.identity.set_player(plan_.game.players[player].name);
    setup.identity.set_restarts(host.starts);
    setup.identity.set_starts(++host.starts);
    setup.identity.set_brings_cost(!scenario_.costs[player].root);
    setup.identity.set_address("the simulated network");
    if (!options_.crashes.empty()) setup.checkpoint_interval = options_.checkpoint_interval;
    host.slots = {};
    host.writing = false;
    host.agent = std::make_unique<Agent>(std::move(setup), host.slots.recover(host.disk, {}).newest, now_);
    if (host.starts > 1) {
      host.agent->announce(Level::info, "restarted",
                           fmt::format("goes on from round {}", host.agent->round()));
    }
    drive(player);
  }

  void deliver(FrameInFlight flight) {
    Agent* agent = hosts_[flight.to].agent.get();
    if (agent == nullptr) return;
    agent->receive(flight.link, std::move(flight.frame), now_);
    drive(flight.to);
  }

  void wake_agents() {
    next_wake_ = infinity;
    for (std::size_t player = 0; player < hosts_.size(); ++player) {
      const Agent* agent = hosts_[player].agent.get();
      if (agent == nullptr) continue;
      if (agent->deadline() <= now_) drive(player);
      next_wake_ = std::min(next_wake_, agent->deadline());
    }
    // Waking scans every agent, so it happens at most once per hop. This also lets time pass for a lone
    // player.
    next_wake_ = std::max(next_wake_, now_ + hop_time);
  }

  /// Lets an agent work, and carries out what it asks.
  void drive(std::size_t player) {
    Host& host = hosts_[player];
    Agent& agent = *host.agent;
    agent.work(now_);
    if (!host.writing && agent.checkpoint_due(now_)) write_checkpoint(player);
    AgentEffects& effects = agent.effects();
    for (auto& [link, frame] : effects.frames) transmit(player, link, std::move(frame));
    if (effects.report) send_report(player, std::move(*effects.report));
    if (coordinator_) std::ranges::move(effects.notes, std::back_inserter(coordinator_->effects().notes));
    effects.frames.clear();
    effects.redials.clear();
    effects.moves.clear();
    effects.notes.clear();
    effects.report.reset();
    next_wake_ = std::min(next_wake_, std::max(agent.deadline(), now_ + hop_time));
  }

  void write_checkpoint(std::size_t player) {
    Host& host = hosts_[player];
    host.writing = true;
    const pb::Checkpoint checkpoint = host.agent->checkpoint(now_);
    chores_.add(now_ + disk_time,
                [&host, starts = host.starts, round = checkpoint.round(), bytes = seal(checkpoint)] {
                  if (!host.agent || host.starts != starts) return;
                  host.disk[host.slots.spare()] = bytes;
                  host.slots.stored(round);
                  host.agent->set_durable(host.slots.durable());
                  host.writing = false;
                  host.tearable = true;
                });
  }

  void transmit(std::size_t player, std::size_t link, Frame frame) {
    Host& host = hosts_[player];
    const std::uint32_t to = plan_.game.graph.neighbours(player)[link].player;
    if (options_.eavesdrop) options_.eavesdrop(player, to, frame);
    if (!host.faults.any() && options_.crashes.empty() && !plan_.settings.method.free_running) {
      const bool strides = frame.round % rounds_per_stride == 0;
      FrameInFlight flight{to, host.links_back[link], std::move(frame)};
      if (strides) return frames_.add(now_ + rounds_per_stride * hop_time, std::move(flight));
      return at_once_.push_back(std::move(flight));
    }
    const auto [copies, delays] = host.faults.fate(to, now_);
    if (copies == 2) frames_.add(now_ + hop_time + delays[1], {to, host.links_back[link], frame});
    if (copies > 0) frames_.add(now_ + hop_time + delays[0], {to, host.links_back[link], std::move(frame)});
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

  void flush_coordinator() {
    if (!coordinator_) return;
    CoordinatorEffects& effects = coordinator_->effects();
    if (!effects.samples.empty()) last_written_ = effects.samples.back();
    if (options_.observe) options_.observe(*coordinator_, now_);
    for (auto& outgoing : effects.replies) {
      if (random_.chance(options_.report_loss)) continue;
      chores_.add(now_ + hop_time, [this, sent = std::move(outgoing)] {
        const std::size_t player = std::stoul(sent.route);
        if (!hosts_[player].agent || sent.route != route_of(player, hosts_[player].starts)) return;
        hosts_[player].agent->receive(sent.reply.guidance());
        drive(player);
      });
    }
    effects = {};
    result_ = coordinator_->result();
  }

  const Scenario& scenario_;
  const SimulationOptions& options_;
  Plan plan_;
  Random random_;
  std::weak_ptr<CommonState> common_;
  std::vector<Host> hosts_;
  std::unique_ptr<Coordinator> coordinator_;
  std::optional<Sample> last_written_;
  Arrivals<FrameInFlight> frames_;
  std::vector<FrameInFlight> at_once_;
  Arrivals<std::function<void()>> chores_;
  double now_ = 0;
  double next_wake_ = 0;
  std::optional<Record> result_;
};

}  // namespace

Record simulate(const Scenario& scenario, const SimulationOptions& options) {
  return Simulation(scenario, options).run();
}

}  // namespace nashmesh
