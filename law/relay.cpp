#include "law/relay.h"

#include <algorithm>

namespace nashmesh {
namespace {

/// A block's way to a receiver: the link that it comes in by, and the round.
struct Arrival {
  std::uint32_t source, link, hop;
};

/// A breadth-first search takes the links in order, so each source gets the first link that leads to it.
std::vector<Arrival> arrivals_at(const Graph& graph, std::size_t receiver) {
  std::vector<Arrival> arrivals;
  arrivals.reserve(graph.size());
  std::vector<char> seen(graph.size());
  seen[receiver] = 1;
  for (const Neighbour& neighbour : graph.neighbours(receiver)) {
    arrivals.push_back({neighbour.player, static_cast<std::uint32_t>(arrivals.size()), 0});
    seen[neighbour.player] = 1;
  }
  for (std::size_t next = 0; next < arrivals.size() && arrivals.size() + 1 < graph.size(); ++next) {
    const Arrival via = arrivals[next];
    for (const Neighbour& neighbour : graph.neighbours(via.source)) {
      if (seen[neighbour.player] != 0) continue;
      seen[neighbour.player] = 1;
      arrivals.push_back({neighbour.player, via.link, via.hop + 1});
    }
  }
  return arrivals;
}

}  // namespace

void Relay::Route::add(std::uint32_t source, std::uint32_t hop) {
  ends.resize(hop + 1, static_cast<std::uint32_t>(sources.size()));
  sources.push_back(source);
  ++ends.back();
}

std::span<const std::uint32_t> Relay::Route::at(std::uint32_t hop) const {
  if (hop >= ends.size()) return {};
  return std::span(sources).first(ends[hop]).subspan(hop == 0 ? 0 : ends[hop - 1]);
}

Relay::Relay(const Game& game, std::size_t player, std::uint32_t diameter)
    : game_(game), player_(player), rounds_(std::max(diameter, 1U)) {
  const auto neighbours = game.graph.neighbours(player);
  incoming_.resize(neighbours.size());
  outgoing_.resize(neighbours.size());
  for (const auto& [source, link, hop] : arrivals_at(game.graph, player)) incoming_[link].add(source, hop);
  for (std::size_t link = 0; link < neighbours.size(); ++link) {
    const auto theirs = game.graph.neighbours(neighbours[link].player);
    if (theirs.size() + 1 == game.graph.size()) {  // It hears everyone directly.
      outgoing_[link].add(static_cast<std::uint32_t>(player), 0);
      continue;
    }
    for (const Arrival& arrival : arrivals_at(game.graph, neighbours[link].player)) {
      if (theirs[arrival.link].player == player) outgoing_[link].add(arrival.source, arrival.hop);
    }
  }
}

std::span<double> Relay::begin(Layout layout) {
  layout_ = layout;
  hop_ = 0;
  blocks_.resize(layout.total(game_));
  return layout.block(std::span(blocks_), game_, player_);
}

void Relay::write(std::size_t link, std::vector<double>& message) const {
  for (const std::uint32_t source : outgoing_[link].at(hop_)) {
    for (const double number : layout_.block(blocks(), game_, source)) message.push_back(number);
  }
}

std::size_t Relay::expected_size(std::size_t link) const {
  std::size_t size = 0;
  for (const std::uint32_t source : incoming_[link].at(hop_)) size += layout_.width(game_.players[source]);
  return size;
}

bool Relay::advance(std::span<const std::span<const double>> messages) {
  for (std::size_t link = 0; link < incoming_.size(); ++link) {
    std::size_t next = 0;
    for (const std::uint32_t source : incoming_[link].at(hop_)) {
      for (double& number : layout_.block(std::span(blocks_), game_, source)) number = messages[link][next++];
    }
  }
  return ++hop_ == rounds_;
}

}  // namespace nashmesh
