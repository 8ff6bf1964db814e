#include "tests/methods/lock_step.h"

#include "methods/table.h"

#include <algorithm>
#include <stdexcept>

namespace nashmesh {
namespace {

class GradientOnly final : public Cost {
 public:
  explicit GradientOnly(std::unique_ptr<Cost> cost) : cost_(std::move(cost)) {}

  double value(std::span<const double>) override { return not_known; }
  void gradient(std::span<const double> x, std::span<double> own) override { cost_->gradient(x, own); }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool affine_gradient() const override { return false; }

 private:
  std::unique_ptr<Cost> cost_;
};

void insist(bool holds, const char* otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

}  // namespace

LockStep::LockStep(const std::string& text, const std::vector<std::string>& overrides)
    : LockStep(parse_scenario(text, "game.yaml", {overrides})) {}

LockStep::LockStep(Scenario scenario, bool gradient_only)
    : scenario_(std::move(scenario)), diameter_(game().graph.diameter()) {
  for (std::size_t index = 0; index < game().players.size(); ++index) {
    const Player& player = game().players[index];
    auto cost = formula_cost(scenario_.cost(index), player.first, player.size());
    costs_.push_back(gradient_only ? std::make_unique<GradientOnly>(std::move(cost)) : std::move(cost));
    players_.push_back(context(index));
    inboxes_.emplace_back(game().graph.neighbours(index).size());
    auto& back = links_back_.emplace_back();
    for (const Neighbour& neighbour : game().graph.neighbours(index)) {
      const auto theirs = game().graph.neighbours(neighbour.player);
      back.push_back(std::ranges::find(theirs, index, &Neighbour::player) - theirs.begin());
    }
  }
}

std::unique_ptr<Integrator> LockStep::context(std::size_t index) {
  return make_integrator({game(), scenario_.settings, index, diameter_, *costs_[index]});
}

std::vector<double> LockStep::x() const {
  std::vector<double> all;
  for (const auto& player : players_) all.insert(all.end(), player->action().begin(), player->action().end());
  return all;
}

std::optional<Ending> LockStep::ending() const {
  std::optional<Ending> worst;
  for (const auto& player : players_) {
    const auto& own = player->ending();
    if (own && (!worst || own->status > worst->status)) worst = own;
  }
  return worst;
}

void LockStep::play_round() {
  for (std::size_t index = 0; index < players_.size(); ++index) {
    insist(players_[index]->digest() == players_[0]->digest(), "the digests differ");
    insist(players_[index]->moment() == players_[0]->moment(), "the moments differ");
    for (std::size_t link = 0; link < inboxes_[index].size(); ++link) {
      auto& message = inboxes_[index][link];
      if (loses && !message.empty() && loses()) continue;
      message.clear();
      players_[game().graph.neighbours(index)[link].player]->write(links_back_[index][link], message);
      insist(players_[index]->fits(link, message), "a message has an unexpected size");
      insist(message.size() <= row_of(scenario_.settings.method).largest_message(game()),
             "a message is too large");
    }
  }
  std::vector<std::span<const double>> messages;
  for (std::size_t index = 0; index < players_.size(); ++index) {
    messages.assign(inboxes_[index].begin(), inboxes_[index].end());
    players_[index]->advance(messages);
  }
}

Ending LockStep::play() {
  while (!ending()) play_round();
  Ending worst = ending().value_or(Ending{});
  for (const auto& player : players_) {
    const bool same = player->ending() && player->ending().value_or(worst).reason == worst.reason;
    insist(same || worst.status >= Status::failed, "the players did not end together");
  }
  return worst;
}

void LockStep::reload() {
  for (std::size_t index = 0; index < players_.size(); ++index) {
    const std::string bytes = players_[index]->save();
    players_[index] = context(index);
    players_[index]->load(bytes);
  }
}

}  // namespace nashmesh
