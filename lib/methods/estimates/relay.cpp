#include "methods/estimates/relay.h"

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
  const auto neighbours = graph.neighbours(receiver);
  for (std::uint32_t link = 0; link < neighbours.size(); ++link) {
    if (!graph.hears(receiver, link)) continue;
    arrivals.push_back({neighbours[link].player, link, 0});
    seen[neighbours[link].player] = 1;
  }
  for (std::size_t next = 0; next < arrivals.size() && arrivals.size() + 1 < graph.size(); ++next) {
    const Arrival via = arrivals[next];
    const auto further = graph.neighbours(via.source);
    for (std::size_t link = 0; link < further.size(); ++link) {
      if (seen[further[link].player] != 0 || !graph.hears(via.source, link)) continue;
      seen[further[link].player] = 1;
      arrivals.push_back({further[link].player, via.link, via.hop + 1});
    }
  }
  return arrivals;
}

}  // namespace

void Relay::Amount::add(const Player& player) {
  variables += static_cast<std::uint32_t>(player.size());
  ++players;
}

Relay::Relay(const Game& game, std::size_t player, std::uint32_t diameter)
    : game_(game),
      player_(player),
      links_(game.graph.neighbours(player).size()),
      rounds_(std::max(diameter, 1U)),
      slots_(rounds_ * links_),
      sources_{static_cast<std::uint32_t>(player)} {
  std::vector<Run> places(game.players.size());
  Amount logged;
  logged.add(game.players[player]);
  places[player].end = logged;
  for (const auto& [source, link, hop] : arrivals_at(game.graph, player)) {
    Run& incoming = slots_[hop * links_ + link].incoming;
    if (incoming.begin == incoming.end) incoming.begin = logged;
    places[source].begin = logged;
    logged.add(game.players[source]);
    incoming.end = places[source].end = logged;
    sources_.push_back(source);
  }
  for (std::size_t link = 0; link < links_; ++link) plan_outgoing(link, places);
}

void Relay::plan_outgoing(std::size_t link, const std::vector<Run>& places) {
  const auto send = [&](std::size_t source, std::size_t hop) {
    Slot& slot = slots_[hop * links_ + link];
    if (slot.outgoing == 0) slot.first_outgoing = static_cast<std::uint32_t>(runs_.size());
    if (slot.outgoing > 0 && runs_.back().end == places[source].begin) {
      runs_.back().end = places[source].end;
    } else {
      runs_.push_back(places[source]);
      ++slot.outgoing;
    }
  };
  const std::size_t receiver = game_.graph.neighbours(player_)[link].player;
  const auto theirs = game_.graph.neighbours(receiver);
  const bool hears_all = theirs.size() + 1 == game_.graph.size() && !game_.graph.directed();
  if (hears_all) return send(player_, 0);
  for (const Arrival& arrival : arrivals_at(game_.graph, receiver)) {
    if (theirs[arrival.link].player == player_) send(arrival.source, arrival.hop);
  }
}

std::span<double> Relay::begin(Layout layout) {
  layout_ = layout;
  hop_ = 0;
  log_.resize(layout.total(game_));
  return std::span(log_).first(layout.width(game_.players[player_]));
}

void Relay::write(std::size_t link, std::vector<double>& message) const {
  for (const auto& [begin, end] : std::span(runs_).subspan(slot(link).first_outgoing, slot(link).outgoing)) {
    message.insert(message.end(), log_.data() + numbers_in(begin), log_.data() + numbers_in(end));
  }
}

std::size_t Relay::expected_size(std::size_t link) const {
  return numbers_in(slot(link).incoming.end) - numbers_in(slot(link).incoming.begin);
}

bool Relay::advance(std::span<const std::span<const double>> messages) {
  for (std::size_t link = 0; link < links_; ++link) {
    std::copy_n(messages[link].begin(), expected_size(link),
                log_.data() + numbers_in(slot(link).incoming.begin));
  }
  if (++hop_ < rounds_) return false;
  hop_ = 0;
  unpack();
  return true;
}

void Relay::unpack() {
  blocks_.resize(log_.size());
  std::size_t next = 0;
  for (const std::uint32_t source : sources_) {
    for (double& number : layout_.block(std::span(blocks_), game_, source)) number = log_[next++];
  }
}

}  // namespace nashmesh
