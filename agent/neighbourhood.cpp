#include "agent/neighbourhood.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace nashmesh {
namespace {

/// Past this, frames that a scenario delays are dropped, as a full router would drop them.
constexpr std::size_t most_delayed_frames = 16'384;

Address address_to_advertise(const AgentConfig& config, const Address& bound) {
  Address address = config.advertise;
  if (address.is_wildcard()) {
    address.host = bound.is_wildcard() ? "" : bound.host;
    address.drop_zone();
  }
  if (address.port == 0) address.port = bound.port;
  return address;
}

}  // namespace

Neighbourhood::Neighbourhood(zmq::context_t& context, const KeyPair& keys, const AgentConfig& config,
                             Wiring wiring, const std::vector<std::string>& neighbour_keys)
    : context_(context),
      keys_(keys),
      wiring_(std::move(wiring)),
      coordinator_host_(config.coordinator.host),
      zone_(config.coordinator.zone().empty() ? config.listen.zone() : config.coordinator.zone()),
      listener_(context, keys,
                {.address = config.listen, .peers = neighbour_keys, .patience = Listener::time_for_network}),
      advertised_(address_to_advertise(config, listener_.address())),
      codec_(wiring_.run),
      faults_(wiring_.network, wiring_.self.player),
      began_(monotonic_seconds()) {
  relink(wiring_, neighbour_keys);
}

void Neighbourhood::relink(Wiring wiring, const std::vector<std::string>& neighbour_keys) {
  wiring_ = std::move(wiring);
  faults_.renumber(wiring_.self.player);
  listener_.admit(neighbour_keys);
  make_room_for(neighbour_keys.size(), neighbour_keys.size());
  Dialer::Options options{.most_queued = most_frames_queued(wiring_.free_running)};
  options.tcp_timeout = std::clamp(wiring_.network.wait / 4, 1.0, options.tcp_timeout);
  std::map<std::string, std::pair<std::unique_ptr<Dialer>, std::string>> known;
  for (std::size_t link = 0; link < dialers_.size(); ++link)
    known[neighbour_keys_[link]] = {std::move(dialers_[link]), std::move(addresses_[link])};
  dialers_.clear();
  addresses_.clear();
  moved_.clear();
  delayed_.clear();
  neighbour_keys_ = neighbour_keys;
  for (const auto& key : neighbour_keys) {
    auto& [dialer, address] = known[options.peer_key = key];
    dialers_.push_back(dialer ? std::move(dialer) : std::make_unique<Dialer>(context_, keys_, options));
    addresses_.push_back(std::move(address));
  }
}

bool Neighbourhood::deliver(LinkUser& agent, bool wait) {
  const auto arrival = listener_.receive(wait);
  if (!arrival) return false;
  if (arrival->bytes) {
    take(agent, arrival->peer, *arrival->bytes);
  } else {
    agent.receiving(arrival->peer, monotonic_seconds());
  }
  return true;
}

void Neighbourhood::take(LinkUser& agent, std::size_t link, std::string_view bytes) {
  auto frame = codec_.decode(bytes);
  if (!frame) {
    rejection_ = fmt::format("dropped a message from {}: {}", wiring_.neighbours[link].name, codec_.fault());
    return;
  }
  if (auto address = frame->address.empty() ? std::nullopt : parse_address(frame->address);
      address && address->host.empty()) {
    // Keep the host we know, which the coordinator may have seen better than we do.
    const auto& known = dialers_[link]->address();
    address->host = listener_.last_host();
    // The zone of a link-local one was our guess, and a connection shows the true one.
    const bool misled =
        known && ((known->is_loopback() && !address->is_loopback()) ||
                  (known->is_link_local() && address->is_link_local() && known->zone() != address->zone()));
    frame->address = known && known->port == address->port && !misled ? "" : address->text();
  }
  agent.receive(link, std::move(*frame), monotonic_seconds());
}

void Neighbourhood::dispatch(LinkUser& agent, double now) {
  AgentEffects& effects = agent.effects();
  for (const auto& [link, address] : effects.moves) move(link, address);
  for (const auto& [link, replace] : effects.redials) {
    Dialer& dialer = *dialers_[link];
    if (const auto address = dialer.address(); address && replace) dialer.dial(*address);
    if (!replace) dialer.check();
  }
  if (!effects.moves.empty() || !effects.redials.empty()) greet(agent);
  for (auto& [link, frame] : effects.frames) transmit(link, frame, now);
  effects.moves.clear();
  effects.redials.clear();
  effects.frames.clear();
  for (auto due = delayed_.begin(); due != delayed_.end() && due->first <= now; due = delayed_.erase(due)) {
    dialers_[due->second.link]->send(due->second.bytes);
  }
}

void Neighbourhood::move(std::size_t link, const std::string& text) {
  auto address = parse_address(text);
  if (!address || address->port == 0) return;
  // The coordinator gives no host for an agent on its own machine, which we reach as we reach it.
  if (address->host.empty()) address->host = coordinator_host_;
  if (address->is_link_local() && address->zone().empty()) {
    const auto& known = dialers_[link]->address();
    address->host += known && known->is_link_local() ? known->zone() : zone_.empty() ? first_zone() : zone_;
  }
  if (address->text() == addresses_[link]) return;
  addresses_[link] = address->text();
  moved_.insert(link);
  dialers_[link]->dial(*address);
}

std::string Neighbourhood::take_moves() {
  if (moved_.empty() || std::ranges::any_of(addresses_, &std::string::empty)) return "";
  std::vector<std::string> places;
  for (const std::size_t link : std::exchange(moved_, {})) {
    places.push_back(fmt::format("{} is at {}", wiring_.neighbours[link].name, addresses_[link]));
  }
  return listed(places);
}

void Neighbourhood::greet(LinkUser& agent) {
  for (std::size_t link = 0; link < dialers_.size(); ++link) {
    if (dialers_[link]->opened()) agent.connected(link, monotonic_seconds());
  }
}

void Neighbourhood::transmit(std::size_t link, Frame& frame, double now) {
  if (frame.kind != Frame::Kind::data) frame.address = advertised_.text();
  const std::string_view bytes = codec_.encode(frame);
  const auto fate = faults_.fate(wiring_.neighbours[link].player, now - began_);
  for (std::size_t copy = 0; copy < fate.copies; ++copy) {
    // A frame that cannot be queued is dropped: the neighbour asks for what it lacks.
    if (fate.delays[copy] == 0) {
      dialers_[link]->send(bytes);
    } else if (delayed_.size() < most_delayed_frames) {
      delayed_.emplace(now + fate.delays[copy], Delayed{link, std::string(bytes)});
    }
  }
}

std::vector<std::string> Neighbourhood::maintain(LinkUser& agent) {
  greet(agent);
  auto refusals = listener_.take_refusals();
  if (!rejection_.empty()) refusals.push_back(std::exchange(rejection_, {}));
  return refusals;
}

double Neighbourhood::deadline(double now) const {
  constexpr double lookup_poll = 0.01;
  const double next = std::ranges::any_of(dialers_, [](const auto& dialer) { return dialer->looking_up(); })
                          ? now + lookup_poll
                          : infinity;
  return delayed_.empty() ? next : std::min(next, delayed_.begin()->first);
}

}  // namespace nashmesh
