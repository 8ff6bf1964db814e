#include "division/cutter.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>

#include "formula/formula_arithmetic.h"

namespace nashmesh::division {
namespace {

/// A shorter sum is cheap enough for each player to go through.
constexpr std::uint8_t long_sum = 16;

}  // namespace

void Cutter::Players::add(std::uint32_t player) {
  if (many() || std::ranges::count(known(), player) > 0) return;
  if (count < members.size()) members[count] = player;
  ++count;
}

void Cutter::Players::add(const Players& others) {
  if (others.many()) count = others.count;
  for (const auto player : others.known()) add(player);
}

Cutter::Cutter(const Formula& pool, const Game& game, std::span<const std::uint32_t> owners, Sums& sums)
    : pool_(pool), game_(game), owners_(owners), sums_(sums), met_(pool.nodes.size()), places_(met_) {
  facts_.reserve(pool.nodes.size());
  for (const auto& node : pool.nodes) {
    Facts facts{.affine = node.operation == Operation::variable || node.operation == Operation::sum};
    if (node.operation == Operation::variable) {
      facts.owners.add(owners[node.first]);
      facts.length = 1;
    }
    for_operands(pool, node, [&](std::uint32_t operand) {
      facts.owners.add(facts_[operand].owners);
      facts.affine = facts.affine && facts_[operand].affine;
      facts.length = std::min<std::uint8_t>(facts.length + facts_[operand].length, long_sum);
    });
    if (facts.affine && node.operation == Operation::sum) {
      std::size_t long_terms = 0;
      for (const auto& [at, weight] : terms_of(pool, node)) {
        if (facts_[at].length < long_sum || facts_[at].owners.count < 2) continue;
        ++long_terms;
        if (node.second > 1 && facts_[at].chain) facts_[*facts_[at].chain].chain = facts_[at].chain;
        facts.chain = node.second > 1 ? facts_[at].chain.value_or(at) : facts_[at].chain;
      }
      if (long_terms != 1) facts.chain.reset();
    }
    facts_.push_back(facts);
  }
}

void Cutter::expect(std::span<const Reading> readings) {
  const auto note = [&](std::uint32_t node, std::uint8_t readers, std::uint32_t reader) {
    Facts& facts = facts_[node];
    facts.readers = facts.readers > 0 && facts.reader != reader ? 2 : std::max(facts.readers, readers);
    facts.reader = reader;
  };
  for (const auto& [node, player] : readings) note(node, 1, player);
  for (std::size_t at = facts_.size(); at-- > 0;) {
    if (facts_[at].readers == 0) continue;
    for_operands(pool_, pool_.nodes[at],
                 [&](std::uint32_t operand) { note(operand, facts_[at].readers, facts_[at].reader); });
  }
}

/// Replaces each sum that `opens` accepts by the terms that `open` lists. It goes from the last node down, so
/// a sum that is reached in many ways is opened once.
template <class Opens, class Open>
Terms Cutter::expand(const Terms& sum, Opens opens, Open open) const {
  const auto earlier = [](const FormulaTerm& a, const FormulaTerm& b) { return a.node < b.node; };
  std::priority_queue waiting(earlier, sum.terms);
  Terms result{sum.constant};
  while (!waiting.empty()) {
    FormulaTerm total{waiting.top().node, 0};
    for (; !waiting.empty() && waiting.top().node == total.node; waiting.pop())
      total.weight += waiting.top().weight;
    if (total.weight == 0) continue;
    if (pool_.nodes[total.node].operation != Operation::sum || !opens(total.node)) {
      result.terms.push_back(total);
      continue;
    }
    result.constant += total.weight * pool_.nodes[total.node].number;
    open(total.node, [&](const FormulaTerm& term) { waiting.push({term.node, total.weight * term.weight}); });
  }
  std::ranges::reverse(result.terms);
  return result;
}

template <class Opens>
Terms Cutter::expand(const Terms& sum, Opens opens) const {
  return expand(sum, opens, [&](std::uint32_t at, auto add) {
    std::ranges::for_each(terms_of(pool_, pool_.nodes[at]), add);
  });
}

/// Visits at least those terms of a sum that hold one of the player's variables.
template <class Visit>
void Cutter::for_possible_terms(std::uint32_t sum, std::uint32_t player, Visit visit) {
  const auto terms = terms_of(pool_, pool_.nodes[sum]);
  if (terms.size() < long_sum || facts_[sum].readers < 2) {
    std::ranges::for_each(terms, visit);
    return;
  }
  const auto [entry, added] = indexes_.try_emplace(sum);
  auto& [by_player, of_many] = entry->second;
  constexpr auto key = &std::pair<std::uint32_t, FormulaTerm>::first;
  if (added) {
    for (const auto& term : terms) {
      if (facts_[term.node].owners.many()) of_many.push_back(term);
      for (const auto owner : facts_[term.node].owners.known()) by_player.emplace_back(owner, term);
    }
    std::ranges::stable_sort(by_player, {}, key);
  }
  for (auto at = std::ranges::lower_bound(by_player, player, {}, key);
       at != by_player.end() && at->first == player; ++at)
    visit(at->second);
  std::ranges::for_each(of_many, visit);
}

bool Cutter::involves(std::uint32_t node, std::uint32_t player) {
  ++search_;
  bool found = false;
  std::vector<std::uint32_t> waiting;
  const auto look = [&](std::uint32_t at) {
    found = found || std::ranges::count(facts_[at].owners.known(), player) > 0;
    if (facts_[at].owners.many() && meet(at)) waiting.push_back(at);
  };
  for (look(node); !found && !waiting.empty();) {
    const std::uint32_t at = waiting.back();
    waiting.pop_back();
    if (pool_.nodes[at].operation == Operation::sum) {
      for_possible_terms(at, player, [&](const FormulaTerm& term) { look(term.node); });
    } else {
      for_operands(pool_, pool_.nodes[at], look);
    }
  }
  return found;
}

Terms Cutter::terms_of_node(std::uint32_t node) {
  return expand({0, {{node}}}, [](std::uint32_t) { return true; });
}

std::vector<std::uint32_t> Cutter::players_in(std::uint32_t node) {
  ++search_;
  std::vector<std::uint32_t> players;
  for (std::vector waiting{node}; !waiting.empty();) {
    const std::uint32_t at = waiting.back();
    waiting.pop_back();
    for (const auto player : facts_[at].owners.known()) players.push_back(player);
    if (!facts_[at].owners.many()) continue;
    for_operands(pool_, pool_.nodes[at], [&](std::uint32_t operand) {
      if (meet(operand)) waiting.push_back(operand);
    });
  }
  std::ranges::sort(players);
  players.erase(std::unique(players.begin(), players.end()), players.end());
  return players;
}

bool Cutter::is_common_sum(std::uint32_t node) const {
  const Facts& facts = facts_[node];
  return facts.readers > 1 && facts.owners.count > 1 && facts.length == long_sum;
}

Affine Cutter::written_out(const Terms& sum) const {
  const Terms terms = expand(sum, [](std::uint32_t) { return true; });
  Affine written{{}, terms.constant};
  for (const auto& [at, weight] : terms.terms)
    written.coefficients.push_back({pool_.nodes[at].first, weight});
  std::ranges::sort(written.coefficients, {}, &Coefficient::variable);
  return written;
}

const Cutter::CommonSum& Cutter::common_sum(std::uint32_t node) {
  const auto [entry, added] = common_sums_.try_emplace(node);
  auto& [written, use] = entry->second;
  if (added) {
    written = written_out({0, {{node}}});
    if (!written.coefficients.empty()) use = sums_.share(written.coefficients, std::nullopt);
  }
  return entry->second;
}

/// Whether `next` reads the same sum as `last`, and if so fills it in. Nearly all of the two cancels, so this
/// costs little however long they are.
bool Cutter::follows(const RunningSum& last, RunningSum& next) const {
  if (!sums_.complete(last.use.sum)) return false;
  Terms difference{last.constant, next.terms};
  for (const auto& [at, weight] : last.terms) difference.terms.push_back({at, -weight});
  const Affine step = written_out(difference);
  // What `next` has beyond the sum, which must be its player's alone.
  std::map<std::uint32_t, double> excess;
  for (const auto& [variable, value] : step.coefficients) excess[variable] += value;
  for (const auto& [variable, value] : last.own) excess[variable] += value;
  const auto add_block = [&](std::uint32_t player, double weight) {
    const Player& owner = game_.players[player];
    for (const auto& [variable, value] : within(sums_[last.use.sum], owner.first, owner.first + owner.size()))
      excess[variable] += weight * value;
  };
  add_block(last.player, -last.use.weight);
  add_block(next.player, last.use.weight);
  std::vector<Coefficient> own;
  for (const auto& [variable, value] : excess) {
    const auto held = within(sums_[last.use.sum], variable, variable + 1);
    if (std::abs(value) <= (held.empty() ? 0 : same_coefficient * std::abs(last.use.weight * held[0].value)))
      continue;
    if (owners_[variable] != next.player) return false;
    own.push_back({variable, value});
  }
  next.own = std::move(own);
  next.use = last.use;
  next.constant = step.constant;
  return true;
}

void Cutter::add_running_sum(std::uint32_t player, std::vector<FormulaTerm> terms, Split& result) {
  std::vector<std::uint32_t> chains;
  double scale = 1;
  for (const auto& [at, weight] : terms) {
    if (!facts_[at].chain) continue;
    chains.push_back(*facts_[at].chain);
    scale = weight;
  }
  for (auto& term : terms) term.weight /= scale;
  RunningSum sum{player, std::move(terms)};
  if (std::ranges::none_of(chains, [&](std::uint32_t chain) {
        return last_by_chain_.contains(chain) && follows(last_by_chain_[chain], sum);
      })) {
    const Affine written = written_out({0, sum.terms});
    std::vector<Coefficient> others;
    for (const auto& coefficient : written.coefficients)
      (owners_[coefficient.variable] == player ? sum.own : others).push_back(coefficient);
    sum.constant = written.constant;
    sum.use = others.empty() ? Use{0, 0} : sums_.share(std::move(others), player);
  }
  result.kept.constant += scale * sum.constant;
  for (const auto& [variable, value] : sum.own) result.own.push_back({variable, scale * value});
  if (sum.use.weight == 0) return;
  result.uses.push_back({sum.use.sum, scale * sum.use.weight});
  for (const auto chain : chains) last_by_chain_[chain] = sum;
}

Cutter::Split Cutter::split(std::uint32_t player, const Terms& sum) {
  const auto kept = [&](std::uint32_t at) { return !facts_[at].affine || facts_[at].owners.at_most(player); };
  const Terms opened = expand(sum, [&](std::uint32_t at) { return !kept(at) && !is_common_sum(at); });
  Split result{{opened.constant}};
  std::vector<FormulaTerm> foreign;
  for (const auto& term : opened.terms) (kept(term.node) ? result.kept.terms : foreign).push_back(term);
  if (std::ranges::any_of(foreign,
                          [&](const FormulaTerm& term) { return facts_[term.node].chain.has_value(); })) {
    add_running_sum(player, std::move(foreign), result);
    return result;
  }
  const Player& owner = game_.players[player];
  std::vector<Coefficient> loose;
  for (const auto& [at, weight] : foreign) {
    if (pool_.nodes[at].operation == Operation::variable) {
      loose.push_back({pool_.nodes[at].first, weight});
      continue;
    }
    const auto& [written, use] = common_sum(at);
    const auto own = within(written.coefficients, owner.first, owner.first + owner.size());
    result.kept.constant += weight * written.constant;
    for (const auto& [variable, value] : own) result.own.push_back({variable, weight * value});
    if (own.size() < written.coefficients.size()) result.uses.push_back({use.sum, weight * use.weight});
  }
  if (!loose.empty()) {
    std::ranges::sort(loose, {}, &Coefficient::variable);
    result.uses.push_back(sums_.share(std::move(loose), player));
  }
  return result;
}

/// Appends nodes to a player's formula, with one node for each variable.
class Cutter::Writer {
 public:
  Writer(const Player& player, std::span<const std::uint32_t> places) : player_(player), places_(places) {}

  std::uint32_t add(const FormulaNode& node) {
    formula.nodes.push_back(node);
    return static_cast<std::uint32_t>(formula.nodes.size() - 1);
  }
  std::uint32_t add(Operation operation, double number, std::span<const FormulaTerm> terms) {
    const auto first = static_cast<std::uint32_t>(formula.terms.size());
    formula.terms.insert(formula.terms.end(), terms.begin(), terms.end());
    return add({operation, first, static_cast<std::uint32_t>(terms.size()), number});
  }
  std::uint32_t own(std::uint32_t variable) { return local(variable - player_.first); }
  std::vector<FormulaTerm> terms(const Split& sum) {
    std::vector<FormulaTerm> result;
    for (const auto& [at, weight] : sum.kept.terms) result.push_back({places_[at], weight});
    for (const auto& [variable, value] : sum.own) result.push_back({own(variable), value});
    for (const auto& [read, weight] : sum.uses) result.push_back({local(player_.size() + read), weight});
    return result;
  }

  Formula formula;

 private:
  std::uint32_t local(std::size_t variable) {
    const auto [entry, added] = variables_.try_emplace(static_cast<std::uint32_t>(variable));
    if (added) entry->second = add({Operation::variable, entry->first});
    return entry->second;
  }

  const Player& player_;
  std::span<const std::uint32_t> places_;
  std::unordered_map<std::uint32_t, std::uint32_t> variables_;
};

/// The last node applies `operation` to `top`.
Formula Cutter::write(std::uint32_t player, const Terms& top, Operation operation) {
  ++search_;
  std::vector<std::uint32_t> needed;
  const auto need = [&](std::uint32_t at) {
    if (meet(at)) needed.push_back(at);
  };
  const Split last = operation == Operation::sum ? split(player, top) : Split{top};
  for (const auto& term : last.kept.terms) need(term.node);
  std::unordered_map<std::uint32_t, Split> splits;
  for (std::size_t next = 0; next < needed.size();) {
    const std::uint32_t at = needed[next++];
    const FormulaNode& node = pool_.nodes[at];
    if (facts_[at].affine && !facts_[at].owners.at_most(player)) {
      splits[at] = split(player, {0, {{at}}});
    } else if (node.operation == Operation::sum) {
      const auto terms = terms_of(pool_, node);
      splits[at] = split(player, {node.number, {terms.begin(), terms.end()}});
    } else {
      for_operands(pool_, node, need);
      continue;
    }
    for (const auto& term : splits[at].kept.terms) need(term.node);
  }
  std::ranges::sort(needed);

  Writer writer(game_.players[player], places_);
  for (const auto at : needed) {
    FormulaNode node = pool_.nodes[at];
    if (const auto sum = splits.find(at); sum != splits.end()) {
      const auto terms = writer.terms(sum->second);
      const double constant = sum->second.kept.constant;
      const bool plain = constant == 0 && terms.size() == 1 && terms[0].weight == 1;
      places_[at] = plain ? terms[0].node : writer.add(Operation::sum, constant, terms);
    } else if (node.operation == Operation::variable) {
      places_[at] = writer.own(node.first);
    } else {
      node.first = places_[node.first];
      if (is_binary(node.operation)) node.second = places_[node.second];
      places_[at] = writer.add(node);
    }
  }
  writer.add(operation, last.kept.constant, writer.terms(last));
  return std::move(writer.formula);
}

Formula Cutter::cut(std::uint32_t player, const Terms& terms) { return write(player, terms, Operation::sum); }

Affine Cutter::cut_affine(std::uint32_t player, std::uint32_t node) {
  Split sum = split(player, {0, {{node}}});
  const Terms own = expand(sum.kept, [](std::uint32_t) { return true; });
  for (const auto& [at, weight] : own.terms) sum.own.push_back({pool_.nodes[at].first, weight});
  const Player& owner = game_.players[player];
  std::map<std::size_t, double> merged;
  for (const auto& [variable, value] : sum.own) merged[variable - owner.first] += value;
  for (const auto& [read, weight] : sum.uses) merged[owner.size() + read] += weight;
  Affine result{{}, own.constant};
  for (const auto& [variable, value] : merged) {
    if (value != 0) result.coefficients.push_back({static_cast<std::uint32_t>(variable), value});
  }
  return result;
}

Formula Cutter::cut_cost(std::uint32_t player, std::uint32_t root) {
  if (const auto& node = pool_.nodes[root]; node.operation == Operation::gradient) {
    const auto entries = terms_of(pool_, node);
    return write(player, {0, {entries.begin(), entries.end()}}, Operation::gradient);
  }
  Terms top = expand(
      {0, {{root}}}, [&](std::uint32_t at) { return !facts_[at].owners.at_most(player); },
      [&](std::uint32_t at, auto add) { for_possible_terms(at, player, add); });
  std::erase_if(top.terms, [&](const FormulaTerm& term) { return !involves(term.node, player); });
  return cut(player, top);
}

}  // namespace nashmesh::division
