#include "agent/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "agent/priced_cost.h"
#include "check/check.h"
#include "game/hashing.h"
#include "methods/table.h"
#include "proto/fingerprint.h"
#include "scenario/private_view.h"

namespace nashmesh {
namespace {

template <class Place>
void move_variables(Formula& formula, Place place) {
  for (FormulaNode& node : formula.nodes) {
    if (node.operation == Operation::variable) node.first = static_cast<std::uint32_t>(place(node.first));
  }
}

/// "load[2][1]"
std::string entry_name(const NamedSums& sums, std::size_t entry) {
  std::string subscripts;
  for (std::size_t axis = sums.shape.size(); axis-- > 0; entry /= sums.shape[axis])
    subscripts.insert(0, fmt::format("[{}]", entry % sums.shape[axis] + 1));
  return sums.name + subscripts;
}

Affine variable_at(std::size_t place) { return {{{static_cast<std::uint32_t>(place), 1}}}; }

/// A variable of the whole game, as a function of the point that the cost sees.
Affine entry_for(std::size_t variable, const Part* part, const Surroundings* whole) {
  if (whole != nullptr) {
    const auto& [places, values] = whole->substitution;
    if (places[variable] == Substitution::held) return {{}, values[variable]};
    variable = places[variable];
  }
  return part != nullptr ? part->inputs.at(0).entries.at(variable) : variable_at(variable);
}

std::uint64_t digest_of(const OwnSet& set) {
  Digest digest;
  add_to(digest, set);
  return digest.value();
}

ReadOptions options_for(const PrivateSource& source, const Plan& plan, const Role& role, bool forced) {
  ReadOptions options{.overrides = source.overrides,
                      .price_taking = role.price_taking,
                      .local = plan.settings.method.local,
                      .time = role.time,
                      .member = role.member,
                      .keep_impossible = role.part && plan.turn};
  if (!forced)
    options.inspect = [&](const Scenario& file) {
      require_convex_private_file(file, !source.accepted_before);
    };
  return options;
}

}  // namespace

Problem::Problem(std::shared_ptr<const Plan> plan, Role role, const PrivateSource& source)
    : plan_(std::move(plan)), role_(std::move(role)), algorithm_(source.algorithm) {
  const Game& game = plan_->game;
  auto& part = role_.part;
  first_ = part ? 0 : game.players[role_.player].first;
  public_size_ = part ? part->size() : game.players[role_.player].size();
  for (std::size_t k = 0; k < public_size_; ++k) {
    const bool helper = part ? part->helpers[k] != 0 : game.is_helper(first_ + k);
    names_.push_back(helper ? "" : part ? part->variables[k] : game.variables[first_ + k]);
    if (!helper) shown_ = k + 1;
  }
  cost_ = source.make_cost ? source.make_cost(cost_view(source.surroundings)) : read_cost(source);
  if (!role_.prices.empty()) cost_ = std::make_unique<PricedCost>(std::move(cost_), first_, role_.prices);
}

std::unique_ptr<Cost> Problem::read_cost(const PrivateSource& source) {
  const Game& game = plan_->game;
  const auto& part = role_.part;
  const Surroundings* whole = source.surroundings;
  const auto read_alone = [&] {
    const ReadOptions options = options_for(source, *plan_, role_, game.assumed);
    if (whole == nullptr) return read_private_cost(source.file, game, role_.player, nullptr, options);
    return whole->substitution(read_private_cost(source.file, whole->game, whole->player, nullptr, options));
  };
  Formula formula = source.file.empty() ? (part ? Formula(part->cost) : std::move(role_.cost))
                    : part              ? read_into_part(source)
                                        : read_alone();
  if (formula.empty()) throw InputError("this player's cost is private. Give its file with --cost.");
  fingerprint_ += nashmesh::fingerprint(formula);
  return formula_cost(std::move(formula), first_, names_.size());
}

/// Adds the file's variables and constraints to the part, and returns its cost.
Formula Problem::read_into_part(const PrivateSource& source) {
  Part& part = role_.part.value();
  const ReadOptions options = options_for(source, *plan_, role_, part.assumed);
  const Surroundings* whole = source.surroundings;
  const Game& game = whole != nullptr ? whole->game : plan_->game;
  const std::uint32_t player = whole != nullptr ? whole->player : role_.player;
  PrivateFile file = part.declared ? read_private_file(source.file, private_view(part, role_.member), options)
                                   : read_private_file(source.file, game, player, options);
  const std::size_t added = file.variables.size();
  const auto make_room = [&](std::size_t variable) {
    return variable < public_size_ ? variable : variable + added;
  };
  if (!part.declared) {
    // The file counts its own variables, and then all the others of the game.
    Substitution inputs{std::vector<std::uint32_t>(game.variables.size() + added),
                        std::vector<double>(game.variables.size() + added)};
    std::iota(inputs.places.begin(), inputs.places.end(), 0U);
    for (std::size_t other = 0, at = public_size_ + added; at < inputs.places.size(); ++other, ++at) {
      const std::size_t variable = other < game.players[player].first ? other : other + public_size_;
      const Affine entry = entry_for(variable, &part, whole);
      inputs.values[at] = entry.constant;
      inputs.places[at] = entry.coefficients.empty()
                              ? Substitution::held
                              : static_cast<std::uint32_t>(make_room(entry.coefficients[0].variable));
    }
    if (whole != nullptr) {
      file.cost = inputs(file.cost);
    } else {
      move_variables(file.cost, [&](std::size_t variable) { return inputs.places[variable]; });
    }
  }
  for (Contribution& contribution : part.contributions) {
    move_variables(contribution.felt, make_room);
    move_variables(contribution.reported, make_room);
  }
  part.inputs.clear();
  // The part gets no private name, since the method may put a name into a reason that others hear.
  part.variables.resize(public_size_ + added, "a private variable of " + role_.name);
  part.hidden = added;
  part.helpers.insert(part.helpers.end(), file.helpers.begin(), file.helpers.end());
  part.start.insert(part.start.end(), file.start.begin(), file.start.end());
  part.nearest.resize(public_size_ + added);
  // A private row can also narrow a public one, which keeps its name.
  file.set.row_names = std::move(part.set.row_names);
  file.set.row_names.resize(file.set.rows.size(), "a private constraint of " + role_.name);
  for (const auto names : {&OwnSet::lower_names, &OwnSet::upper_names}) {
    const auto& given = part.set.*names;
    for (auto& [variable, name] : file.set.*names) {
      if (!given.contains(variable) || given.at(variable) != name)
        name = "a private constraint of " + role_.name;
    }
  }
  if (file.set.ball_name != part.set.ball_name) file.set.ball_name = "a private constraint of " + role_.name;
  narrowed_ = added > 0 || !file.constraints.empty() || digest_of(file.set) != digest_of(part.set) ||
              std::ranges::count(file.gives_fallback, 1) > 0;
  part.set = std::move(file.set);
  for (std::size_t k = 0; k < added; ++k) names_.push_back(file.helpers[k] != 0 ? "" : file.variables[k]);
  Digest digest;
  add_to(digest, part.set);
  for (Constraint& constraint : file.constraints) {
    constraint.name = "a private constraint of " + role_.name;
    constraint.owner = role_.player;
    add_to(digest, constraint);
    part.constraints.push_back(std::move(constraint));
  }
  private_constraints_ = file.constraints.size();
  fingerprint_ = digest.value();
  warnings_ = std::move(file.warnings);
  file_ = std::move(file);
  return std::move(file_.cost);
}

CostView Problem::cost_view(const Surroundings* whole) const {
  CostView view{.player = role_.name, .count = shown_, .own_first = first_, .own_count = public_size_};
  const auto add = [&](std::string name, Affine entry) {
    view.names.push_back(std::move(name));
    view.entries.push_back(std::move(entry));
  };
  const auto& part = role_.part;
  if (part && part->declared) {
    for (std::size_t k = 0; k < shown_; ++k) add(names_[k], variable_at(k));
    for (const NamedSums& sums : part->inputs) {
      for (std::size_t k = 0; k < sums.entries.size(); ++k) add(entry_name(sums, k), sums.entries[k]);
    }
    return view;
  }
  const Game& game = whole != nullptr ? whole->game : plan_->game;
  const Player& own = game.players[whole != nullptr ? whole->player : role_.player];
  for (std::size_t variable = 0; variable < game.variables.size(); ++variable) {
    if (variable == own.first) view.first = view.names.size();
    if (game.is_helper(variable)) continue;
    add(game.variables[variable], entry_for(variable, part ? &*part : nullptr, whole));
  }
  return view;
}

std::unique_ptr<Integrator> Problem::make_integrator() {
  static const Game no_game;
  const auto& part = role_.part;
  return nashmesh::make_integrator({part ? no_game : plan_->game, plan_->settings, role_.player,
                                    plan_->diameter, *cost_, part ? &*part : nullptr, plan_->turn.has_value(),
                                    plan_->turn && plan_->turn->in_step, plan_->start_round,
                                    plan_->start_multipliers, algorithm_});
}

std::vector<double> Problem::reported(std::vector<double> multipliers) const {
  if (const auto& part = role_.part) {
    const auto end = multipliers.begin() + std::ssize(part->constraints);
    multipliers.erase(end - static_cast<std::ptrdiff_t>(private_constraints_), end);
    return multipliers;
  }
  std::vector<double> own;
  for (const auto index : constraints_reported_by(plan_->game, role_.player))
    own.push_back(multipliers[index]);
  return own;
}

double Problem::penalty(std::span<const double> action) const {
  double sum = 0;
  for (std::size_t k = 0; k < role_.prices.size(); ++k) sum += role_.prices[k] * action[k];
  for (std::size_t k = 0; k < file_.prices.size(); ++k) sum += file_.prices[k] * action[public_size_ + k];
  return sum;
}

std::vector<std::pair<std::string, double>> Problem::private_shortfalls(
    std::span<const double> action) const {
  return shortfalls(file_.soft_constraints, file_.quantity_pool, action, plan_->settings.stop);
}

std::vector<std::pair<std::string, double>> Problem::named(std::span<const double> action,
                                                           bool private_ones) const {
  std::vector<std::pair<std::string, double>> values;
  for (std::size_t k = private_ones ? public_size_ : 0; k < (private_ones ? names_.size() : shown_); ++k) {
    if (!names_[k].empty()) values.emplace_back(names_[k], action[k]);
  }
  return values;
}

}  // namespace nashmesh
