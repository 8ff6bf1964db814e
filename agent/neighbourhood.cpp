#include "agent/neighbourhood.h"

#include "methods/table.h"

#include <fmt/core.h>

#include <algorithm>

namespace nashmesh {
namespace {

/// Past this, frames that a scenario delays are dropped, as a full router would drop them.
constexpr std::size_t most_delayed_frames = 16'384;

Address address_to_advertise(const AgentConfig& config, const Address& bound) {
  Address address = config.advertise;
  if (address.is_wildcard()) address.host = bound.is_wildcard() ? "" : bound.host;
  if (address.port == 0) address.port = bound.port;
  return address;
}

}  // namespace

Neighbourhood::Neighbourhood(zmq::context_t& context, const KeyPair& keys, const AgentConfig& config,
                             const Plan& plan, const pb::Plan& own_part)
    : plan_(plan),
      neighbours_(plan.game.graph.neighbours(own_part.player())),
      listener_(context, keys,
                {.address = config.listen,
                 .most_bytes = data_frame_bytes(row_of(plan.settings.method).largest_message(plan.game)),
                 .peers = {own_part.neighbour_keys().begin(), own_part.neighbour_keys().end()}}),
      advertised_(address_to_advertise(config, listener_.address())),
      addresses_(neighbours_.size()),
      codec_(plan.run),
      faults_(plan.settings.network, own_part.player()),
      began_(monotonic_seconds()) {
  make_room_for_links(neighbours_.size());
  for (const auto& key : own_part.neighbour_keys()) dialers_.emplace_back(context, keys, key, false);
}

bool Neighbourhood::deliver(Agent& agent, bool wait) {
  const auto arrival = listener_.receive(wait);
  if (!arrival) return false;
  auto frame = codec_.decode(arrival->bytes);
  if (!frame) {
    rejection_ = fmt::format("dropped a message from {}: {}",
                             plan_.game.players[neighbours_[arrival->peer].player].name, codec_.fault());
    return true;
  }
  if (auto address = frame->address.empty() ? std::nullopt : parse_address(frame->address);
      address && address->host.empty()) {
    // Keep the host we know, which the coordinator may have seen better than we do.
    const auto& known = dialers_[arrival->peer].address();
    const bool same_port = known && known->port == address->port;
    frame->address = same_port ? "" : Address{listener_.last_host(), address->port}.text();
  }
  agent.receive(arrival->peer, std::move(*frame), monotonic_seconds());
  return true;
}

void Neighbourhood::dispatch(Agent& agent, double now) {
  AgentEffects& effects = agent.effects();
  for (const auto& [link, address] : effects.moves) move(agent, link, address);
  for (const std::size_t link : effects.redials) {
    if (const auto address = dialers_[link].address()) dial(agent, link, *address);
  }
  for (auto& [link, frame] : effects.frames) transmit(link, frame, now);
  effects.moves.clear();
  effects.redials.clear();
  effects.frames.clear();
  for (auto due = delayed_.begin(); due != delayed_.end() && due->first <= now; due = delayed_.erase(due)) {
    dialers_[due->second.link].send(due->second.bytes);
  }
}

void Neighbourhood::move(Agent& agent, std::size_t link, const std::string& address) {
  if (address == addresses_[link]) return;
  const auto parsed = parse_address(address);
  if (!parsed || parsed->host.empty() || parsed->port == 0) return;
  addresses_[link] = address;
  moved_.push_back(link);
  dial(agent, link, *parsed);
}

void Neighbourhood::dial(Agent& agent, std::size_t link, const Address& address) {
  dialers_[link].dial(address);
  if (dialers_[link].opened()) agent.connected(link);
}

void Neighbourhood::transmit(std::size_t link, Frame& frame, double now) {
  if (frame.kind != Frame::Kind::data) frame.address = advertised_.text();
  const std::string_view bytes = codec_.encode(frame);
  const auto fate = faults_.fate(neighbours_[link].player, now - began_);
  for (std::size_t copy = 0; copy < fate.copies; ++copy) {
    // A frame that cannot be queued is dropped: the neighbour asks for what it lacks.
    if (fate.delays[copy] == 0) {
      dialers_[link].send(bytes);
    } else if (delayed_.size() < most_delayed_frames) {
      delayed_.emplace(now + fate.delays[copy], Delayed{link, std::string(bytes)});
    }
  }
}

std::vector<std::string> Neighbourhood::maintain(Agent& agent) {
  for (std::size_t link = 0; link < dialers_.size(); ++link) {
    if (dialers_[link].opened()) agent.connected(link);
  }
  auto refusals = listener_.take_refusals();
  if (!rejection_.empty()) refusals.push_back(std::exchange(rejection_, {}));
  return refusals;
}

double Neighbourhood::deadline(double now) const {
  constexpr double lookup_poll = 0.01;
  const double next = std::ranges::any_of(dialers_, &Dialer::looking_up) ? now + lookup_poll : infinity;
  return delayed_.empty() ? next : std::min(next, delayed_.begin()->first);
}

}  // namespace nashmesh
