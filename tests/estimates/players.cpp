#include "tests/estimates/players.h"

#include <algorithm>
#include <stdexcept>

namespace nashmesh {
namespace {

void insist(bool holds, const char* otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

}  // namespace

Players::Players(const std::string& text, const std::vector<std::string>& overrides)
    : Players(parse_scenario(text, "game.yaml", {overrides})) {}

Players::Players(Scenario scenario, const Disguise& disguise)
    : scenario_(std::move(scenario)), diameter_(game().graph.diameter()) {
  insist(game().graph.connected(), "the graph is not connected");
  for (std::size_t index = 0; index < game().players.size(); ++index) {
    const Player& player = game().players[index];
    costs_.push_back(formula_cost(scenario_.cost(index), player.first, player.size()));
    if (disguise) costs_.back() = disguise(std::move(costs_.back()));
    players_.push_back(make(index));
    inboxes_.emplace_back(game().graph.neighbours(index).size());
    auto& back = links_back_.emplace_back();
    for (const Neighbour& neighbour : game().graph.neighbours(index)) {
      const auto theirs = game().graph.neighbours(neighbour.player);
      back.push_back(std::ranges::find(theirs, index, &Neighbour::player) - theirs.begin());
    }
  }
}

std::unique_ptr<Integrator> Players::make(std::size_t index) {
  return make_integrator({.game = game(),
                          .settings = scenario_.settings,
                          .player = index,
                          .diameter = diameter_,
                          .cost = *costs_[index],
                          .standing = standing_,
                          .in_step = in_step_});
}

std::vector<double> Players::x() const {
  std::vector<double> all;
  std::size_t variable = 0;
  for (const auto& player : players_) {
    for (const double value : player->action()) {
      if (!game().is_helper(variable++)) all.push_back(value);
    }
  }
  return all;
}

std::optional<Ending> Players::ending() const {
  std::optional<Ending> worst;
  for (const auto& player : players_) {
    const auto& own = player->ending();
    if (own && (!worst || own->status > worst->status)) worst = own;
  }
  return worst;
}

void Players::play_round() {
  const bool lock_step = !scenario_.settings.method.free_running;
  const std::size_t largest = row_of(scenario_.settings.method).largest_message(game());
  const std::uint64_t digest = players_[0]->digest();
  for (std::size_t index = 0; index < players_.size(); ++index) {
    insist(players_[index]->digest() == digest, "the digests differ");
    for (std::size_t link = 0; link < inboxes_[index].size(); ++link) {
      const std::size_t from = game().graph.neighbours(index)[link].player;
      if (loses && loses(from, index)) continue;
      auto& message = inboxes_[index][link];
      message.clear();
      players_[from]->write(links_back_[index][link], message);
      insist(!lock_step || players_[index]->fits(link, message), "a message does not fit");
      insist(message.size() <= largest, "a message is too large");
      numbers_sent_ += message.size();
    }
  }
  std::vector<std::span<const double>> messages;
  for (std::size_t index = 0; index < players_.size(); ++index) {
    messages.assign(inboxes_[index].begin(), inboxes_[index].end());
    if (!rests || !rests(index)) players_[index]->advance(messages);
  }
  ++rounds_;
}

Ending Players::play() {
  while (!ending()) play_round();
  Ending worst = ending().value_or(Ending{});
  if (scenario_.settings.method.free_running || worst.status >= Status::failed) return worst;
  for (const auto& player : players_) {
    insist(player->ending().value_or(Ending{}).reason == worst.reason, "the players did not end together");
  }
  return worst;
}

void Players::follow(Players* previous, bool in_step) {
  standing_ = true;
  in_step_ = in_step;
  for (std::size_t index = 0; index < players_.size(); ++index) {
    players_[index] = make(index);
    if (previous != nullptr) players_[index]->take_over(previous->player(index));
  }
}

void Players::restore(std::size_t index, const std::string& bytes) {
  players_[index] = make(index);
  players_[index]->load(bytes);
}

}  // namespace nashmesh
