#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "scenario/language/evaluator.h"
#include "scenario/limits.h"
#include "scenario/text/fields.h"

namespace nashmesh::reading {
namespace {

bool names_neighbours(const Expression& domain) {
  return domain.name == "neighbours" || domain.name == "neighbors";
}

bool mentions(const Expression& expression, std::string_view name) {
  return expression.name == name || names_neighbours(expression) ||
         std::any_of(expression.parts.begin(), expression.parts.end(),
                     [&](const auto& part) { return mentions(part, name); });
}

bool related(double a, char relation, double b) {
  if (a == b) return relation == '=' || relation == sign::at_most || relation == sign::at_least;
  return relation == sign::unequal || relation == (a < b ? '<' : '>') ||
         relation == (a < b ? sign::at_most : sign::at_least);
}

}  // namespace

Binding Evaluator::member(std::uint32_t player, bool any_family) const {
  const Group& group = roster.groups[roster.group_of[player]];
  return {{},
          (group.family ? player - group.first : player) + 1.0,
          player,
          any_family,
          any_family && roster.groups.size() > 1 ? nullptr : group.axis};
}

const Graph& Evaluator::graph() {
  if (roster.only_member) throw Complaint("the graph is not known here." + unknown_name_advice);
  if (roster.graph == nullptr)
    throw Complaint("a count, a size or the graph itself cannot depend on the graph.");
  used_graph_ = true;
  return *roster.graph;
}

std::uint32_t Evaluator::player_named_by(const Expression& expression) {
  if (const Binding* binding = find_binding(expression); binding != nullptr && binding->player != none) {
    return binding->player;
  }
  if (roster.families.size() > 1) {
    fail(expression,
         "with several families a number names no one player. Use an index that runs over a family.");
  }
  const Group everyone{.count = static_cast<std::uint32_t>(roster.group_of.size())};
  const Group& group = roster.families.empty() ? everyone : roster.groups[roster.families.begin()->second];
  const double number = constant(expression);
  if (number < 1 || number > group.count || number != std::floor(number)) {
    fail(expression, fmt::format("there is no player {}: they run from 1 to {}.", number, group.count));
  }
  return group.first + static_cast<std::uint32_t>(number) - 1;
}

std::vector<Binding> Evaluator::members(const Expression& domain) {
  std::vector<Binding> result;
  if (roster.only_member &&
      (names_neighbours(domain) || (domain.is_word() && !domain.bracketed && !knows(domain.name))))
    fail(domain, fmt::format("an index cannot run over {}.{}", cited(domain.name), unknown_name_advice));
  const auto family = domain.is_word() ? roster.families.find(domain.name) : roster.families.end();
  if (family != roster.families.end()) {
    const Group& group = roster.groups[family->second];
    for (std::uint32_t at = 0; at < group.count; ++at) result.push_back(member(group.first + at, false));
  } else if (names_neighbours(domain) && domain.parts.size() <= 1) {
    const Graph& links = graph();
    if (domain.parts.empty() && speaker_ == none) fail(domain, "say whose neighbours, as in neighbours(i).");
    if (domain.parts.empty()) reads_ |= 1U;
    for (const auto& neighbour :
         links.neighbours(domain.parts.empty() ? speaker_ : player_named_by(domain.parts[0]))) {
      result.push_back(member(neighbour.player, true));
    }
  } else if (domain.is_word() && domain.name == "players") {
    for (std::uint32_t player = 0; player < roster.group_of.size(); ++player)
      result.push_back(member(player, true));
  } else if (domain.is_word() && !domain.bracketed && find_symbol(domain.name) == nullptr &&
             find_binding(domain) == nullptr) {
    Words known = {"players", "neighbours"};
    for (const auto& [name, group] : roster.families) known.push_back(name);
    fail(domain,
         fmt::format("one index cannot run over {}. Use a range such as 1..n, a list, a family, or two "
                     "indices for 'edges'.{}",
                     cited(domain.name), alternatives(domain.name, known)));
  } else {
    const Value list = evaluate(domain);
    if (list.shape.size() != 1 && !(list.single() && domain.bracketed))
      fail(domain, fmt::format("an index cannot run over {}. Write a range as 1..n.", describe(list.shape)));
    for (const auto& item : list.items) {
      if (!item.constant())
        fail(domain, "an index cannot run over variables. Write 'x[k] for k in 1..size(x)'.");
      result.push_back({{}, item.number});
    }
  }
  spend(result.size());
  return result;
}

bool Evaluator::holds(const Expression& condition) {
  const auto& parts = condition.parts;
  const auto true_here = [&](const Expression& part) { return holds(part); };
  if (condition.kind == Expression::Kind::any) return std::ranges::any_of(parts, true_here);
  if (condition.kind == Expression::Kind::all) return std::ranges::all_of(parts, true_here);
  if (condition.kind == Expression::Kind::opposite) return !holds(parts[0]);
  if (parts[1].link == sign::member) {
    if (const auto family = roster.families.find(parts[1].name); family != roster.families.end()) {
      return roster.group_of[player_named_by(parts[0])] == family->second;
    }
    const double sought = constant(parts[0]);
    const auto all = members(parts[1]);
    return std::any_of(all.begin(), all.end(), [&](const Binding& one) { return one.value == sought; });
  }
  for (std::size_t at = 1; at < parts.size(); ++at) {
    double left = constant(parts[at - 1]), right = constant(parts[at]);
    // Members of different families can have the same number.
    const Binding *a = find_binding(parts[at - 1]), *b = find_binding(parts[at]);
    if (a != nullptr && b != nullptr && a->player != none && b->player != none &&
        (a->any_family || b->any_family)) {
      left = a->player;
      right = b->player;
    }
    if (!related(left, parts[at].link, right)) return false;
  }
  return true;
}

void Evaluator::repeat(const Expression& generator, const std::function<void()>& body, std::size_t clause) {
  if (clause == generator.parts.size()) return body();
  const Expression& step = generator.parts[clause];
  if (step.kind != Expression::Kind::loop) {
    if (holds(step)) repeat(generator, body, clause + 1);
    return;
  }
  const std::size_t width = step.parts.size() - 1, outer = bindings_.size();
  const Expression& domain = step.parts.back();
  if (outer + width > limits::indices)
    fail(step, fmt::format("over the limit of {} indices at once.", limits::indices));
  for (const auto& index : std::span(step.parts).first(width)) {
    if (std::any_of(bindings_.begin(), bindings_.end(),
                    [&](const Binding& b) { return b.name == index.name; })) {
      fail(index, fmt::format("the index {} is already in use. Choose another letter.", cited(index.name)));
    }
  }
  std::vector<Binding> values;
  if (width == 1) {
    values = members(domain);
  } else if (width == 2 && domain.is_word() && domain.name == "edges") {
    for (const auto& edge : graph().edges())
      values.insert(values.end(), {member(edge.a, true), member(edge.b, true)});
    spend(values.size());
  } else {
    fail(step, "only 'edges' gives two indices at once. Give each index its own 'for'.");
  }
  for (std::size_t at = 0; at < values.size(); ++at) {
    bindings_.push_back(values[at]);
    bindings_.back().name = step.parts[at % width].name;
    if (bindings_.size() < outer + width) continue;
    repeat(generator, body, clause + 1);
    bindings_.resize(outer);
  }
}

const Value* Evaluator::remembered(const Expression& key, const std::function<Value()>& compute,
                                   Value& fresh) {
  const std::uint32_t all = (1U << bindings_.size()) - 1;
  Memory& memory = memories_[&key];
  const auto circumstances = [&] {
    std::vector<double> values{static_cast<double>(memory.reads)};
    for (std::size_t at = 0; at < bindings_.size(); ++at) {
      if ((memory.reads >> at & 1U) != 0)
        values.insert(values.end(), {bindings_[at].value, 1.0 * bindings_[at].player});
    }
    return values;
  };
  if (const auto found = memory.reads == all ? memory.results.end() : memory.results.find(circumstances());
      found != memory.results.end()) {
    reads_ |= memory.reads;
    return &found->second;
  }
  const auto outer_reads = std::exchange(reads_, 0);
  fresh = compute();
  memory.reads |= reads_ & all;
  reads_ = outer_reads | memory.reads;
  if (memory.reads == all) return nullptr;
  return &(memory.results[circumstances()] = std::move(fresh));
}

/// sum(f(j) for j in family if j != i) is the sum before i plus the sum after it. Those running sums serve
/// every i, so a large family does not cost the square of its size.
std::optional<Quantity> Evaluator::sum_of_others(const Expression& generator) {
  constexpr std::size_t worthwhile = 32;
  if (generator.parts.size() != 3) return std::nullopt;
  const Expression &body = generator.parts[0], &loop = generator.parts[1], &condition = generator.parts[2];
  if (loop.parts.size() != 2 || condition.parts.size() != 2 || condition.parts[1].link != sign::unequal)
    return std::nullopt;
  const bool index_first = condition.parts[0].name == loop.parts[0].name;
  const Expression &index = condition.parts[index_first ? 0 : 1],
                   &other = condition.parts[index_first ? 1 : 0];
  const Binding* found = find_binding(other);
  if (!index.is_word() || index.name != loop.parts[0].name || found == nullptr || found->any_family ||
      mentions(body, other.name) || mentions(loop, other.name)) {
    return std::nullopt;
  }
  const double left_out = found->value;
  const auto running_sums = [&] {
    const auto all = members(loop.parts[1]);
    if (all.size() < worthwhile || bindings_.size() >= limits::indices) return Value{};
    std::vector<Quantity> terms;
    for (Binding binding : all) {
      if (binding.value != static_cast<double>(terms.size() + 1) ||
          (binding.any_family && roster.groups.size() > 1))
        return Value{};
      binding.name = index.name;
      bindings_.push_back(binding);
      const Value term = evaluate(body);
      bindings_.pop_back();
      if (!term.single()) return Value{};
      terms.push_back(term.items[0]);
    }
    const std::size_t count = terms.size();
    Value sums{{2, count}, std::vector<Quantity>(2 * count)};
    for (std::size_t at = 1; at < count; ++at) {
      sums.items[at] = pool.sum(sums.items[at - 1], terms[at - 1]);
      sums.items[2 * count - 1 - at] = pool.sum(sums.items[2 * count - at], terms[count - at]);
    }
    return sums;
  };
  Value fresh;
  const Value* sums = remembered(generator, running_sums, fresh);
  if (sums == nullptr || sums->single()) return std::nullopt;
  const std::size_t count = sums->shape[1];
  if (left_out < 1 || left_out > static_cast<double>(count) || left_out != std::floor(left_out))
    return std::nullopt;
  const auto at = static_cast<std::size_t>(left_out) - 1;
  return pool.sum(sums->items[at], sums->items[count + at]);
}

}  // namespace nashmesh::reading
