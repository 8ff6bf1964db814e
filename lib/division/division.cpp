#include "division/division.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "base/digest.h"
#include "base/merged.h"
#include "division/cutter.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh {
namespace {

/// Single variables replace sums only while the players' reads grow no more than this many times.
constexpr std::size_t most_growth_of_reads = 64;
/// In the worst case the root of an open game factorises all of its variables as one dense matrix.
constexpr std::size_t most_open_variables = 300;

std::vector<Coefficient> own_part(std::span<const Coefficient> all, const Player& player) {
  std::vector<Coefficient> own;
  for (const auto& [variable, value] : division::within(all, player.first, player.first + player.size()))
    own.push_back({static_cast<std::uint32_t>(variable - player.first), value});
  return own;
}

Constraint localised(Constraint constraint, const Player& owner) {
  const auto shift = [&](std::uint32_t& variable) {
    if (variable < owner.first || variable >= owner.first + owner.size())
      throw InputError("the own constraint " + constraint.name + " holds another player's variable.");
    variable -= static_cast<std::uint32_t>(owner.first);
  };
  for (auto& coefficient : constraint.row.coefficients) shift(coefficient.variable);
  for (auto& entry : constraint.norm) {
    for (auto& coefficient : entry.coefficients) shift(coefficient.variable);
  }
  for (auto& node : constraint.curve.nodes) {
    if (node.operation == Operation::variable) shift(node.first);
  }
  return constraint;
}

/// What a private cost reads, with variable size() + k for the others' share of sum k.
std::vector<NamedSums> declared_inputs(std::uint32_t player, const std::vector<NamedArray>& reads,
                                       division::Cutter& cutter) {
  std::vector<NamedSums> inputs;
  for (const NamedArray& read : reads) {
    inputs.push_back({read.name, read.shape});
    for (const auto node : read.entries) inputs.back().entries.push_back(cutter.cut_affine(player, node));
  }
  return inputs;
}

NamedSums every_variable(const Game& game, const Player& reader, division::Sums& sums) {
  NamedSums all{"", {game.variables.size()}, std::vector<Affine>(game.variables.size())};
  for (std::uint32_t variable = 0; variable < game.variables.size(); ++variable) {
    const bool own = variable >= reader.first && variable < reader.first + reader.size();
    if (!own && game.is_helper(variable)) continue;
    const std::size_t place = own ? variable - reader.first : reader.size() + sums.single(variable);
    all.entries[variable].coefficients = {{static_cast<std::uint32_t>(place), 1}};
  }
  return all;
}

}  // namespace

std::vector<CostReach> reaches_in(const Scenario& scenario) {
  std::vector<CostReach> costs;
  costs.reserve(scenario.costs.size());
  for (const CostSource& cost : scenario.costs) costs.push_back({cost.root, cost.reads});
  return costs;
}

Division::Division(const Scenario& scenario)
    : Division(scenario.game, scenario.cost_pool, reaches_in(scenario), scenario.start_multipliers) {
  warm_ = scenario.warm;
}

Division::Division(const Game& game, const Formula& pool, std::span<const CostReach> costs,
                   std::span<const double> multipliers)
    : game_(game), multipliers_(multipliers.begin(), multipliers.end()), pieces_(game.players.size()) {
  for (std::uint32_t player = 0; player < game.players.size(); ++player)
    owners_.resize(owners_.size() + game.players[player].size(), player);
  open_ = owners_.size() <= most_open_variables &&
          std::ranges::all_of(costs, [](const CostReach& cost) { return cost.root.has_value(); });
  find_sums(pool, costs);
  number_channels();
  place_in_sums();
  place_in_constraints();
  choose_routes();
}

void Division::find_sums(const Formula& pool, std::span<const CostReach> costs) {
  using namespace division;
  Sums sums(owners_);
  Cutter cutter(pool, game_, owners_, sums);
  std::vector<Reading> roots;
  for (std::uint32_t player = 0; player < costs.size(); ++player) {
    if (costs[player].root) roots.push_back({*costs[player].root, player});
    if (!costs[player].reads) continue;
    for (const NamedArray& read : *costs[player].reads) {
      for (const auto node : read.entries) roots.push_back({node, player});
    }
  }
  cutter.expect(roots);

  for (std::uint32_t player = 0; player < costs.size(); ++player) {
    const auto& [root, reads] = costs[player];
    Piece& piece = pieces_[player];
    piece.declared = !root && reads;
    if (root) {
      piece.cost = cutter.cut_cost(player, *root);
    } else if (reads) {
      piece.inputs = declared_inputs(player, *reads, cutter);
    } else {
      piece.inputs = {every_variable(game_, game_.players[player], sums)};
    }
  }

  for (std::uint32_t index = 0; index < game_.constraints.size(); ++index) {
    const Constraint& constraint = game_.constraints[index];
    if (constraint.owner || constraint.curve.empty()) continue;
    Cutter curve(constraint.curve, game_, owners_, sums);
    const Terms all = curve.terms_of_node(static_cast<std::uint32_t>(constraint.curve.nodes.size() - 1));
    std::map<std::uint32_t, Terms> felt, reported;
    std::vector<Reading> readings;
    for (const FormulaTerm& term : all.terms) {
      const auto players = curve.players_in(term.node);
      for (const auto player : players) {
        felt[player].terms.push_back(term);
        readings.push_back({term.node, player});
      }
      reported[players.empty() ? 0 : players.front()].terms.push_back(term);
    }
    (reported.empty() ? reported[0] : reported.begin()->second).constant = all.constant;
    for (const auto& entry : reported) felt.try_emplace(entry.first);
    curve.expect(readings);
    for (const auto& [player, terms] : felt) {
      pieces_[player].curves.push_back(
          {index, curve.cut(player, terms),
           reported.contains(player) ? curve.cut(player, reported[player]) : Formula{}});
    }
  }

  found_.reserve(sums.size());
  for (std::size_t sum = 0; sum < sums.size(); ++sum) found_.push_back({sums[sum]});
  for (std::size_t player = 0; player < pieces_.size(); ++player) {
    Piece& piece = pieces_[player];
    const auto own = static_cast<std::uint32_t>(game_.players[player].size());
    const auto note = [&](std::uint32_t variable) {
      if (variable >= own) piece.found.push_back(variable - own);
    };
    const auto note_all = [&](const Formula& formula) {
      for (const auto& node : formula.nodes) {
        if (node.operation == Operation::variable) note(node.first);
      }
    };
    note_all(piece.cost);
    for (const CurveTerms& curve : piece.curves) note_all(curve.felt);
    for (const NamedSums& input : piece.inputs) {
      for (const Affine& entry : input.entries) {
        for (const auto& coefficient : entry.coefficients) note(coefficient.variable);
      }
    }
    sort_and_thin(piece.found);
  }
}

/// Sums that share variables form a group, which gives way to its variables if they are no more. A sum that a
/// private cost declares never does, since its reader must not hear its terms.
std::vector<bool> Division::sums_to_spell_out() const {
  std::vector<std::uint32_t> leaders(owners_.size());
  std::iota(leaders.begin(), leaders.end(), 0U);
  const auto leader = [&](std::uint32_t variable) {
    while (leaders[variable] != variable) variable = leaders[variable] = leaders[leaders[variable]];
    return variable;
  };
  std::vector<bool> read(owners_.size());
  for (const Found& sum : found_) {
    for (const auto& coefficient : sum.coefficients) {
      read[coefficient.variable] = true;
      leaders[leader(coefficient.variable)] = leader(sum.coefficients[0].variable);
    }
  }
  struct Group {
    std::size_t variables = 0, sums = 0, reads = 0, single_reads = 0;
    bool declared = false;
  };
  std::vector<Group> groups(owners_.size());
  const auto group_of = [&](const Found& sum) -> Group& {
    return groups[leader(sum.coefficients[0].variable)];
  };
  for (std::uint32_t variable = 0; variable < read.size(); ++variable)
    groups[leader(variable)].variables += read[variable] ? 1 : 0;
  for (const Found& sum : found_) ++group_of(sum).sums;
  for (const Piece& piece : pieces_) {
    std::map<Group*, std::size_t> single_reads;
    for (const auto sum : piece.found) {
      ++group_of(found_[sum]).reads;
      if (piece.declared && found_[sum].coefficients.size() > 1) group_of(found_[sum]).declared = true;
      single_reads[&group_of(found_[sum])] += found_[sum].coefficients.size();
    }
    for (const auto& [group, count] : single_reads) group->single_reads += std::min(count, group->variables);
  }
  std::vector<bool> spelled;
  for (const Found& sum : found_) {
    const Group& group = group_of(sum);
    spelled.push_back(sum.coefficients.size() == 1 ||
                      (!group.declared && group.variables <= group.sums &&
                       group.single_reads <= most_growth_of_reads * group.reads));
  }
  return spelled;
}

/// Single variables come first, in their order.
void Division::number_channels() {
  const std::vector<bool> spelled = sums_to_spell_out();
  std::vector<bool> single(owners_.size());
  for (std::size_t player = 0; player < pieces_.size(); ++player) {
    for (const auto sum : pieces_[player].found) {
      if (!spelled[sum]) continue;
      for (const auto& [variable, value] : found_[sum].coefficients) {
        if (owners_[variable] != player) single[variable] = true;
      }
    }
  }
  const auto add = [&](std::vector<Coefficient> coefficients) {
    sums_.push_back(std::move(coefficients));
    return static_cast<std::uint32_t>(sums_.size() - 1);
  };
  single_channels_.resize(owners_.size());
  for (std::uint32_t variable = 0; variable < single.size(); ++variable) {
    if (single[variable]) single_channels_[variable] = add({{variable, 1}});
  }
  for (std::size_t sum = 0; sum < found_.size(); ++sum) {
    if (!spelled[sum]) found_[sum].channel = add(std::move(found_[sum].coefficients));
  }
  for (std::size_t player = 0; player < pieces_.size(); ++player) {
    Piece& piece = pieces_[player];
    for (const auto sum : piece.found) {
      for (const auto& channel : channels_of(sum, player)) piece.reads.push_back(channel.variable);
    }
    sort_and_thin(piece.reads);
  }
}

std::vector<Coefficient> Division::channels_of(std::uint32_t found, std::size_t player) const {
  if (found_[found].channel) return {{*found_[found].channel, 1}};
  std::vector<Coefficient> channels;
  for (const auto& [variable, value] : found_[found].coefficients) {
    if (owners_[variable] != player) channels.push_back({*single_channels_[variable], value});
  }
  return channels;
}

/// The others' range is that of the players before plus that of those after: a bound may be infinite, and
/// cannot be taken out of a total again.
void Division::place_in_sums() {
  for (std::uint32_t channel = 0; channel < sums_.size(); ++channel) {
    std::vector<std::pair<std::uint32_t, Range>> shares;
    for (const auto& [variable, value] : sums_[channel]) {
      if (shares.empty() || shares.back().first != owners_[variable])
        shares.emplace_back(owners_[variable], Range{});
      const Player& owner = game_.players[owners_[variable]];
      const double a = value * owner.set.lower[variable - owner.first];
      const double b = value * owner.set.upper[variable - owner.first];
      shares.back().second = shares.back().second + Range{std::min(a, b), std::max(a, b),
                                                          value * game_.start[variable], std::abs(value)};
    }
    Range before, after;
    for (const auto& [player, share] : shares) {
      pieces_[player].stakes.push_back({channel, before});
      before = before + share;
    }
    for (std::size_t k = shares.size(); k-- > 0;) {
      Range& others = pieces_[shares[k].first].stakes.back().others;
      others = others + after;
      after = after + shares[k].second;
    }
    totals_.push_back(before);
  }
}

void Division::place_in_constraints() {
  std::vector<std::vector<std::uint32_t>> in_curve(game_.constraints.size());
  for (std::uint32_t player = 0; player < pieces_.size(); ++player) {
    for (const CurveTerms& curve : pieces_[player].curves) in_curve[curve.constraint].push_back(player);
  }
  for (std::uint32_t index = 0; index < game_.constraints.size(); ++index) {
    const Constraint& constraint = game_.constraints[index];
    if (constraint.owner) {
      pieces_[*constraint.owner].owned.push_back(index);
      continue;
    }
    const auto channel = static_cast<std::uint32_t>(sums_.size() + shared_.size());
    shared_.push_back(index);
    const auto join = [&](std::uint32_t player) {
      auto& stakes = pieces_[player].stakes;
      if (stakes.empty() || stakes.back().channel != channel) stakes.push_back({channel});
    };
    for (const auto& coefficient : constraint.row.coefficients) join(owners_[coefficient.variable]);
    std::ranges::for_each(in_curve[index], join);
  }
}

void Division::choose_routes() {
  std::vector<division::Load> loads;
  std::vector<std::uint64_t> coupled(pieces_.size());
  std::vector<bool> seen(owners_.size());
  for (std::uint32_t channel = 0; channel < sums_.size() + shared_.size(); ++channel) {
    for (const auto& [variable, value] : coefficients_of(channel)) {
      coupled[owners_[variable]] += seen[variable] ? 0 : 1;
      seen[variable] = true;
    }
  }
  for (const Piece& piece : pieces_) {
    division::Load load{piece.reads, piece.reads};
    for (const Stake& stake : piece.stakes) load.channels.push_back(stake.channel);
    sort_and_thin(load.channels);
    const std::uint64_t width =
        std::min<std::uint64_t>(load.channels.size(), coupled[loads.size()] + piece.reads.size());
    load.entries = width * width;
    loads.push_back(std::move(load));
  }
  routes_ = {game_.graph, loads, static_cast<std::uint32_t>(sums_.size()),
             static_cast<std::uint32_t>(sums_.size() + shared_.size()), game_.hub};
}

std::span<const Coefficient> Division::coefficients_of(std::uint32_t channel) const {
  return channel < sums_.size() ? sums_[channel]
                                : game_.constraints[shared_[channel - sums_.size()]].row.coefficients;
}

double Division::multiplier(std::uint32_t constraint) const {
  return multipliers_.empty() ? 0 : multipliers_[constraint];
}

std::vector<std::uint32_t> Division::constraints_of(std::size_t player) const {
  std::vector<std::uint32_t> places = pieces_[player].owned;
  for (const Stake& stake : pieces_[player].stakes) {
    if (stake.channel >= sums_.size()) places.push_back(shared_[stake.channel - sums_.size()]);
  }
  return places;
}

std::uint64_t Division::structure() const {
  Digest digest;
  digest.add(std::uint64_t{sums_.size()})
      .add(std::uint64_t{shared_.size()})
      .add(std::uint64_t{traffic().hub});
  for (std::size_t player = 0; player < pieces_.size(); ++player) {
    const Piece& piece = pieces_[player];
    digest.add(std::uint64_t{game_.players[player].size()}).add(std::uint64_t{piece.reads.size()});
    for (const auto channel : piece.reads) digest.add(std::uint64_t{channel});
    for (const Stake& stake : piece.stakes) digest.add(std::uint64_t{stake.channel});
  }
  return digest.value();
}

/// Turns the sums that a piece was cut with into the reads of its part.
class Division::Renumbering {
 public:
  Renumbering(const Division& division, std::size_t player)
      : division_(division), player_(player), own_(division.game_.players[player].size()) {}

  Affine operator()(const Affine& value) const {
    Affine result{{}, value.constant};
    for (const auto& [variable, weight] : value.coefficients) {
      for (const auto& [read, factor] : reads_for(variable))
        result.coefficients.push_back({read, weight * factor});
    }
    std::ranges::stable_sort(result.coefficients, {}, &Coefficient::variable);
    return result;
  }

  Formula operator()(const Formula& formula) const {
    Formula result;
    std::vector<std::uint32_t> places;
    std::unordered_map<std::uint32_t, std::uint32_t> variables;
    const auto add = [&](FormulaNode node, std::span<const FormulaTerm> terms = {}) {
      if (has_terms(node.operation)) {
        node.first = static_cast<std::uint32_t>(result.terms.size());
        node.second = static_cast<std::uint32_t>(terms.size());
        result.terms.insert(result.terms.end(), terms.begin(), terms.end());
      }
      result.nodes.push_back(node);
      return static_cast<std::uint32_t>(result.nodes.size() - 1);
    };
    std::vector<FormulaTerm> terms;
    for (FormulaNode node : formula.nodes) {
      terms.clear();
      if (node.operation == Operation::variable) {
        for (const auto& [read, factor] : reads_for(node.first)) {
          const auto [entry, added] = variables.try_emplace(read);
          if (added) entry->second = add({Operation::variable, read});
          terms.push_back({entry->second, factor});
        }
        places.push_back(terms.size() == 1 && terms[0].weight == 1 ? terms[0].node : add({}, terms));
        continue;
      }
      if (has_terms(node.operation)) {
        for (const auto& [at, weight] : terms_of(formula, node)) terms.push_back({places[at], weight});
      } else {
        node.first = places[node.first];
        if (is_binary(node.operation)) node.second = places[node.second];
      }
      places.push_back(add(node, terms));
    }
    return result;
  }

 private:
  std::vector<Coefficient> reads_for(std::uint32_t variable) const {
    if (variable < own_) return {{variable, 1}};
    const auto& reads = division_.pieces_[player_].reads;
    auto result = division_.channels_of(static_cast<std::uint32_t>(variable - own_), player_);
    for (auto& [channel, factor] : result)
      channel = static_cast<std::uint32_t>(own_ + (std::ranges::lower_bound(reads, channel) - reads.begin()));
    return result;
  }

  const Division& division_;
  std::size_t player_, own_;
};

Part Division::part(std::size_t player) const {
  const Player& owner = game_.players[player];
  const Piece& piece = pieces_[player];
  const Renumbering renumbered(*this, player);
  const auto block = [&]<class T>(const std::vector<T>& all) {
    return all.empty() ? std::vector<T>(owner.size())
                       : std::vector(owner.block(all).begin(), owner.block(all).end());
  };
  Part part{.player = static_cast<std::uint32_t>(player),
            .players = static_cast<std::uint32_t>(pieces_.size()),
            .name = owner.name,
            .variables = block(game_.variables),
            .helpers = block(game_.helpers),
            .start = block(game_.start),
            .nearest = block(game_.nearest),
            .set = owner.set,
            .cost = renumbered(piece.cost),
            .inputs = piece.inputs,
            .declared = piece.declared,
            .sums = traffic().sums,
            .channels = traffic().channels,
            .route = routes_.of(player),
            .unique = game_.unique,
            .monotone = game_.monotone,
            .assumed = game_.assumed,
            .open = open_ && traffic().one_tree,
            .warm = warm_};
  for (const auto index : piece.owned) part.constraints.push_back(localised(game_.constraints[index], owner));
  for (NamedSums& input : part.inputs) {
    for (Affine& entry : input.entries) entry = renumbered(entry);
  }
  for (const auto channel : piece.reads) {
    const auto stake = std::ranges::lower_bound(piece.stakes, channel, {}, &Stake::channel);
    const Range& others =
        stake != piece.stakes.end() && stake->channel == channel ? stake->others : totals_[channel];
    part.reads.push_back({channel, others.lower, others.upper, others.start, others.weight});
  }
  auto curve = piece.curves.begin();
  for (const Stake& stake : piece.stakes) {
    Contribution& added = part.contributions.emplace_back(
        Contribution{stake.channel, own_part(coefficients_of(stake.channel), owner)});
    if (stake.channel < sums_.size()) continue;
    const std::uint32_t constraint = shared_[stake.channel - sums_.size()];
    part.start_multipliers.push_back(multiplier(constraint));
    added.lower = game_.constraints[constraint].row.lower;
    added.upper = game_.constraints[constraint].row.upper;
    if (curve == piece.curves.end() || curve->constraint != constraint) continue;
    added.felt = renumbered(curve->felt);
    added.reported = renumbered(curve->reported);
    ++curve;
  }
  for (const auto channel : routes_.homes_of(player)) {
    if (channel < sums_.size()) {
      part.homes.push_back({.channel = channel, .start = totals_[channel].start});
      continue;
    }
    const std::uint32_t index = shared_[channel - sums_.size()];
    const Constraint& constraint = game_.constraints[index];
    part.homes.push_back(
        {channel, constraint.name, constraint.row.lower, constraint.row.upper, multiplier(index)});
  }
  return part;
}

}  // namespace nashmesh
