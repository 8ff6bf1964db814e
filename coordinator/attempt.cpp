#include "coordinator/attempt.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "coordinator/result.h"

namespace nashmesh {

Attempt::Attempt(Setup setup) : setup_(std::move(setup)), numbers_(cast().duties.size()) {
  std::iota(numbers_.begin(), numbers_.end(), 0U);
  if (cast().solvers() == 0) return;
  if (!cast().whole()) {
    const auto& players = restriction_.emplace(restricted(scenario(), cast(), resting())).players;
    for (std::uint32_t number = 0; number < players.size(); ++number) numbers_[players[number]] = number;
  }
  const Scenario& game = restriction_ ? restriction_->scenario : scenario();
  // Solvers that carry over need no start, which keeps the plan nearly the same as the last.
  Turn turn{setup_.number, setup_.held.has_value(), setup_.in_step};
  if (turn.carry_over)
    turn.carry_over =
        planner_.emplace(game, setup_.run, std::vector<std::string>(), std::nullopt, turn).structure() ==
        setup_.held;
  if (!turn.carry_over) planner_.emplace(game, setup_.run, std::vector<std::string>(), warm_start(), turn);
}

std::optional<Restart> Attempt::warm_start() const {
  if (!restriction_ || !setup_.warm) return setup_.warm;
  const auto pick = [](const std::vector<std::uint32_t>& places, const std::vector<double>& all) {
    std::vector<double> values;
    values.reserve(places.size());
    for (const std::uint32_t place : places) values.push_back(place == Substitution::held ? 0 : all[place]);
    return values;
  };
  return Restart{pick(restriction_->variables, setup_.warm->x),
                 pick(restriction_->constraints, setup_.warm->multipliers)};
}

const Player& Attempt::own(std::size_t player) const {
  return planner_.value().scenario().game.players[numbers_[player]];
}

std::uint32_t Attempt::variable(std::size_t place) const {
  return restriction_ ? restriction_->variables[place] : static_cast<std::uint32_t>(place);
}

std::size_t Attempt::size(std::size_t player) const { return own(player).size(); }

std::vector<double> Attempt::gather(std::size_t player, std::span<const double> all) const {
  std::vector<double> values(size(player));
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = all[variable(own(player).first + k)];
  return values;
}

void Attempt::scatter(std::size_t player, std::span<const double> own, std::span<double> all) const {
  for (std::size_t k = 0; k < own.size(); ++k) all[variable(this->own(player).first + k)] = own[k];
}

bool Attempt::fits(std::size_t player, const pb::Final& final) const {
  return duty(player) != Duty::none && fits_game(final, planner_.value(), numbers_[player]);
}

void Attempt::add_plan(Brief& brief, std::size_t player) const {
  const Planner& planner = planner_.value();
  brief.plan = planner.plan();
  brief.role = planner.role(numbers_[player]);
  const CostSource& cost = scenario().costs[player];
  if (!restriction_ || duty(player) != Duty::solves || cost.root || (cost.reads && planner.on_parts()))
    return;
  brief.surroundings = {scenario().game, static_cast<std::uint32_t>(player), restriction_->substitution};
  brief.surroundings->game.constraints.clear();
}

std::vector<double> Attempt::multipliers(const std::vector<Member>& members,
                                         std::vector<double> otherwise) const {
  for (std::size_t player = 0; player < members.size(); ++player) {
    const auto& final = members[player].final;
    if (!final) continue;
    int next = 0;
    for (std::uint32_t place : planner_.value().constraints_of(numbers_[player])) {
      if (restriction_) place = restriction_->constraints[place];
      const double multiplier = final->multipliers(next++);
      if (place != Substitution::held && std::isfinite(multiplier)) otherwise[place] = multiplier;
    }
  }
  return otherwise;
}

void Attempt::advance(Restart& point, const std::vector<Member>& members) const {
  point.multipliers = multipliers(members, std::move(point.multipliers));
  for (std::size_t player = 0; player < members.size(); ++player) {
    const auto& final = members[player].final;
    if (!final || duty(player) != Duty::solves) continue;
    const std::vector<double> x(final->last().x().begin(), final->last().x().end());
    if (all_finite(x)) scatter(player, x, point.x);
  }
}

const Planner& Attempt::whole_planner() {
  if (planner_ && !restriction_) return *planner_;
  return whole_planner_ ? *whole_planner_ : whole_planner_.emplace(scenario(), setup_.run);
}

/// Gives every player the final report that it would have made of the whole game.
Record Attempt::record(std::vector<Member> members, std::span<const double> x, Ending ending) {
  const Game& game = scenario().game;
  const Planner& planner = whole_planner();
  const double unknown = has_answer(ending.status) ? 0 : not_known;
  const auto all_multipliers = multipliers(members, std::vector(game.constraints.size(), unknown));
  std::vector<bool> reported(members.size());
  for (std::size_t player = 0; player < members.size(); ++player) {
    auto& final = members[player].final;
    reported[player] = final && duty(player) == Duty::solves;
    pb::Final whole = final.value_or(blank_final());
    if (!reported[player]) whole.set_cost(not_known);
    if (!reported[player] || !has_answer(ending.status)) whole.set_gain_bound(not_known);
    const auto block = game.players[player].block(x);
    whole.mutable_last()->mutable_x()->Assign(block.begin(), block.end());
    if (restriction_) whole.mutable_last()->clear_estimates();
    whole.clear_multipliers();
    for (const std::uint32_t place : planner.constraints_of(player))
      whole.add_multipliers(all_multipliers[place]);
    whole.clear_traffic();
    int link = 0;
    for (const auto& [other, weight] : game.graph.neighbours(player)) {
      const auto ends =
          std::pair(std::min<std::uint32_t>(player, other), std::max<std::uint32_t>(player, other));
      const bool used = final && duty(other) != Duty::none && !cast().lost.contains(ends);
      *whole.add_traffic() = used ? final->traffic(link++) : pb::Traffic();
    }
    final = std::move(whole);
  }
  Record record = assemble_record(planner, members, {.x = {x.begin(), x.end()}}, std::move(ending),
                                  std::ranges::count(reported, false) == 0);
  for (std::size_t player = 0; player < members.size(); ++player)
    record.players[player].reported = reported[player];
  return record;
}

}  // namespace nashmesh
