#include "tests/methods/lock_step.h"

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "check/check.h"
#include "division/division.h"
#include "methods/table.h"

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
    : LockStep(parse_scenario(text, "game.yaml", {overrides}), {}) {}

LockStep::LockStep(Scenario scenario, Options options) : scenario_(std::move(scenario)) {
  if (options.checked) check_scenario(scenario_, {.force = true, .assumptions_only = true});
  const Division division(scenario_);
  for (std::size_t index = 0; index < game().players.size(); ++index) parts_.push_back(division.part(index));
  for (std::size_t index = 0; index < game().players.size(); ++index) {
    auto cost = formula_cost(parts_[index].cost, 0, parts_[index].size());
    costs_.push_back(options.gradient_only ? std::make_unique<GradientOnly>(std::move(cost))
                                           : std::move(cost));
    players_.push_back(integrator_for(index));
    inboxes_.emplace_back(game().graph.neighbours(index).size());
    auto& back = links_back_.emplace_back();
    for (const Neighbour& neighbour : game().graph.neighbours(index)) {
      const auto theirs = game().graph.neighbours(neighbour.player);
      back.push_back(std::ranges::find(theirs, index, &Neighbour::player) - theirs.begin());
    }
  }
}

std::unique_ptr<Integrator> LockStep::integrator_for(std::size_t index) {
  static const Game unknown;
  return make_integrator({.game = unknown,
                          .settings = scenario_.settings,
                          .player = index,
                          .cost = *costs_[index],
                          .part = &parts_[index]});
}

std::vector<double> LockStep::x() const {
  std::vector<double> all;
  for (std::size_t index = 0; index < players_.size(); ++index) {
    for (std::size_t j = 0; j < parts_[index].size(); ++j) {
      if (parts_[index].helpers[j] == 0) all.push_back(players_[index]->action()[j]);
    }
  }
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
      message.clear();
      players_[game().graph.neighbours(index)[link].player]->write(links_back_[index][link], message);
      insist(players_[index]->fits(link, message), "a message has an unexpected size");
      most_numbers_ = std::max(most_numbers_, message.size());
    }
  }
  std::vector<std::span<const double>> messages;
  for (std::size_t index = 0; index < players_.size(); ++index) {
    messages.assign(inboxes_[index].begin(), inboxes_[index].end());
    players_[index]->advance(messages);
  }
  if (rounds() % parts_[0].route.rounds != 0) return;
  if (const auto iteration = players_[0]->sample().iteration) {
    std::istringstream words(iteration->phase + " " + iteration->safeguards);
    for (std::string word; words >> word;) events_.insert(word);
  }
}

Ending LockStep::play() {
  while (!ending()) play_round();
  Ending worst = ending().value_or(Ending{});
  for (const auto& player : players_) {
    const bool same = player->ending() && player->ending().value_or(worst).reason == worst.reason;
    insist(same, "the players did not end together");
  }
  return worst;
}

void LockStep::reload() {
  for (std::size_t index = 0; index < players_.size(); ++index) {
    const std::string bytes = players_[index]->save();
    players_[index] = integrator_for(index);
    players_[index]->load(bytes);
  }
}

void LockStep::take_over(LockStep& previous) {
  for (std::size_t index = 0; index < players_.size(); ++index)
    players_[index]->take_over(previous.player(index));
}

std::vector<std::pair<std::string, LockStep::Options>> ways_to_play() {
  return {{"plain", {}}, {"by gradient only", {.gradient_only = true}}, {"checked", {.checked = true}}};
}

}  // namespace nashmesh
