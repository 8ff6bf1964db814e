#include "simulator/standing_simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace nashmesh {
namespace {

// In simulated seconds.
constexpr double standing_tick = 0.05;
constexpr double standing_hello_period = 1;

constexpr std::uint64_t events_between_looks = 2048;

using Health = StandingSimulation::Health;

bool reaches_coordinator(Health health) { return health != Health::offline && health != Health::unheard; }

}  // namespace

void StandingSimulation::recast(const std::vector<LocalPlayer>& players) {
  for (auto& [name, host] : hosts_) host.cast = false;
  for (std::size_t player = 0; player < players.size(); ++player) {
    const std::string& name = coordinator_.scenario().game.players[player].name;
    Host& host = hosts_[name];
    host.name = name;
    host.local = players[player];
    host.player = player;
    host.cast = true;
    if (!host.agent && host.health != Health::dead) start(host);
  }
}

void StandingSimulation::start(Host& host) {
  pb::Identity& identity = host.identity;
  identity.set_player(host.name);
  identity.set_restarts(host.starts);
  identity.set_starts(++host.starts);
  identity.set_brings_cost(!coordinator_.scenario().costs[host.player].root);
  identity.set_address("the simulated network");
  StandingAgent::Setup setup{identity, {}, [](const InputError& error) { return error.what(); }};
  if (host.local.hooks != nullptr) setup.on_action = host.local.hooks->on_action;
  host.agent = std::make_unique<StandingAgent>(std::move(setup), *host.local.io);
  host.briefed = false;
  host.next_hello = next_wake_ = now_;
}

void StandingSimulation::set_health(const std::string& player, Health health) {
  Host& host = hosts_.at(player);
  host.health = health;
  next_wake_ = now_;
  if (health == Health::dead) {
    host.agent.reset();
    host.unread.clear();
  } else if (!host.agent && host.cast) {
    start(host);
  }
  if (health == Health::hung) return;
  for (const auto& read : std::exchange(host.unread, {})) read();
}

void StandingSimulation::run(const std::function<bool()>& done, double until) {
  for (std::uint64_t events = 1; !done(); ++events) {
    flush();
    const double next = std::min({frames_.next_time(), chores_.next_time(), next_wake_, next_tick_});
    now_ = std::max(now_, std::min(next, until));
    if (next > until) break;
    if (chores_.next_time() <= now_) {
      chores_.take()();
    } else if (frames_.next_time() <= now_) {
      deliver(frames_.take());
    } else if (next_wake_ <= now_) {
      wake();
    } else {
      coordinator_.tick(now_);
      next_tick_ = std::clamp(coordinator_.deadline(), now_ + hop_time, now_ + standing_tick);
    }
    if (observe && events % events_between_looks == 0) observe();
  }
  flush();
  // The next request brings deadlines of its own.
  next_tick_ = now_;
  if (observe) observe();
}

double StandingSimulation::wake_time(const Host& host) {
  if (!host.agent || !host.cast || host.health == Health::hung) return infinity;
  return host.briefed ? host.agent->deadline() : host.next_hello;
}

void StandingSimulation::wake() {
  next_wake_ = infinity;
  for (auto& [name, host] : hosts_) {
    if (wake_time(host) <= now_) drive(host);
    next_wake_ = std::min(next_wake_, wake_time(host));
  }
  // Waking scans every agent, so it happens at most once per hop. This also lets time pass for a lone player.
  next_wake_ = std::max(next_wake_, now_ + hop_time);
}

void StandingSimulation::drive(Host& host) {
  if (!host.briefed) {
    pb::Report hello;
    hello.set_version(protocol_version);
    *hello.mutable_identity() = host.identity;
    host.next_hello = now_ + standing_hello_period;
    return send_report(host, std::move(hello));
  }
  StandingAgent& agent = *host.agent;
  agent.work(now_);
  AgentEffects& effects = agent.effects();
  for (auto& [link, frame] : effects.frames) {
    if (host.health == Health::offline) break;
    const auto [copies, delays] = host.faults.value().fate(agent.brief().contacts[link].player, now_);
    if (copies == 2) frames_.add(now_ + hop_time + delays[1], {&host, host.contacts[link], frame});
    if (copies > 0) frames_.add(now_ + hop_time + delays[0], {&host, host.contacts[link], std::move(frame)});
  }
  if (effects.report) send_report(host, std::move(*effects.report));
  for (Note& note : effects.notes) {
    if (note.level > Level::info) coordinator_.effects().notes.push_back(std::move(note));
  }
  effects.frames.clear();
  effects.moves.clear();
  effects.redials.clear();
  effects.notes.clear();
  effects.report.reset();
  next_wake_ = std::min(next_wake_, std::max(wake_time(host), now_ + hop_time));
  for (const LocalAnswer& answer : std::exchange(agent.answers(), {})) {
    if (on_answer) on_answer(answer);
    host.local.io->hand_over(answer);
  }
}

void StandingSimulation::deliver(Flight flight) {
  Host& host = *flight.to;
  if (host.health == Health::hung) {
    host.unread.emplace_back([this, flight] { deliver(flight); });
    return;
  }
  if (!host.agent || !host.briefed || host.health == Health::offline) return;
  const auto& contacts = host.agent->brief().contacts;
  auto link = static_cast<std::size_t>(
      std::ranges::lower_bound(contacts, flight.from->player, {}, &Role::Peer::player) - contacts.begin());
  // The two may not count the players alike yet.
  if (link == contacts.size() || host.contacts[link] != flight.from)
    link = static_cast<std::size_t>(std::ranges::find(host.contacts, flight.from) - host.contacts.begin());
  if (link == contacts.size()) return;
  host.agent->receive(link, std::move(flight.frame), now_);
  drive(host);
}

void StandingSimulation::deliver(Host& host, const CoordinatorEffects::Outgoing& outgoing) {
  if (host.health == Health::hung) {
    host.unread.emplace_back([this, &host, outgoing] { deliver(host, outgoing); });
    return;
  }
  if (!host.agent || !reaches_coordinator(host.health) || std::stoul(outgoing.route) != host.starts) return;
  if (const auto& brief = outgoing.brief) {
    if (!host.briefed || brief->contacts != host.agent->brief().contacts) {
      host.network = brief->settings.network;
      host.faults.emplace(host.network, brief->self.player);
      host.contacts.clear();
      for (const auto& contact : brief->contacts) host.contacts.push_back(&hosts_.at(contact.name));
    }
    host.briefed = true;
    host.agent->follow(brief, now_);
  } else if (host.briefed) {
    host.agent->receive(outgoing.reply.guidance(), now_);
  }
  if (host.briefed) drive(host);
}

/// A route names one start of a player's process, as a connection would.
void StandingSimulation::send_report(Host& host, pb::Report report) {
  if (!reaches_coordinator(host.health)) return;
  chores_.add(now_ + hop_time, [this, &host, report = std::move(report)] {
    if (!host.cast) return;
    const bool decisive = report.stance().stopped();
    coordinator_.receive(host.player, report, fmt::format("{} {}", report.identity().starts(), host.name),
                         now_);
    if (decisive && next_tick_ > now_ + hop_time) next_tick_ = now_ + hop_time;
  });
}

void StandingSimulation::flush() {
  auto& replies = coordinator_.effects().replies;
  for (auto& outgoing : replies) {
    Host& host = hosts_.at(outgoing.route.substr(outgoing.route.find(' ') + 1));
    chores_.add(now_ + hop_time, [this, &host, sent = std::move(outgoing)] { deliver(host, sent); });
  }
  replies.clear();
}

}  // namespace nashmesh
