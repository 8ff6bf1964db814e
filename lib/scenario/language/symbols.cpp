#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "base/text.h"
#include "game/row.h"
#include "scenario/language/evaluator.h"
#include "scenario/limits.h"
#include "scenario/text/fields.h"

namespace nashmesh::reading {

void Evaluator::declare(const std::string& name, Symbol symbol) {
  if (const auto old = symbols_.find(name); old != symbols_.end()) {
    const auto& [file, line, column] = old->second.where;
    throw InputError(symbol.where,
                     fmt::format("the {} {} has the name of the {} at {}:{}. Rename one of them.",
                                 symbol.kind, cited(name), old->second.kind, file, line));
  }
  symbols_.emplace(name, std::move(symbol));
}

void Evaluator::ignore_case(const std::string& name) {
  // Two names that differ only in case must each be written exactly.
  if (const auto [entry, fresh] = any_case_.emplace(folded(name), name); !fresh) entry->second.clear();
}

Binding* Evaluator::find_binding(const Expression& expression) {
  if (!expression.is_word()) return nullptr;
  for (std::size_t at = bindings_.size(); at-- > 0;) {
    if (bindings_[at].name != expression.name) continue;
    reads_ |= 1U << at;
    return &bindings_[at];
  }
  return nullptr;
}

Symbol* Evaluator::find_symbol(const std::string& name) {
  auto found = symbols_.find(name);
  if (found == symbols_.end()) {
    if (const auto other = any_case_.find(folded(name)); other != any_case_.end())
      found = symbols_.find(other->second);
  }
  return found == symbols_.end() ? nullptr : &found->second;
}

void Evaluator::apart(const std::string& name, Symbol& symbol, const std::function<void()>& work) {
  if (symbol.busy) {
    throw Complaint(fmt::format("{} is defined in terms of itself. Break the cycle.", cited(name)));
  }
  symbol.busy = true;
  // A parameter is the same for every player, so it sees none of the indices of the formula that asks.
  auto outer_bindings = std::exchange(bindings_, {});
  auto outer_parsed = std::exchange(parsed_, {});
  auto outer_memories = std::exchange(memories_, {});
  auto outer_subject = std::exchange(subject, fmt::format("the {} {}", symbol.kind, name));
  const auto outer_reads = reads_, outer_speaker = std::exchange(speaker_, none);
  const auto restore = [&] {
    bindings_ = std::move(outer_bindings);
    parsed_ = std::move(outer_parsed);
    memories_ = std::move(outer_memories);
    subject = std::move(outer_subject);
    reads_ = outer_reads;
    speaker_ = outer_speaker;
  };
  try {
    work();
  } catch (const Complaint&) {
    // The formula that asked is about to be blamed, so it must still exist.
    restore();
    throw;
  }
  restore();
  symbol.busy = false;
}

const Value& Evaluator::resolve(const std::string& name, Symbol& symbol) {
  if (!symbol.value) {
    apart(name, symbol,
          [&] { symbol.value = symbol.recurrence ? begin_state(*symbol.recurrence) : symbol.compute(); });
  }
  return symbol.value.value();
}

Value Evaluator::value_of(const std::string& name) {
  return select({.kind = Expression::Kind::name, .name = name}, symbols_.at(name));
}

Value Evaluator::own_part_of(const std::string& name) {
  Symbol& symbol = symbols_.at(name);
  Expression word{.kind = Expression::Kind::name, .name = name};
  const bool own_row = symbol.partial && roster.only_member.value_or(0) > 0;
  if (own_row || symbol.family == roster.group_of[speaker_])
    word.parts.push_back({.number = bindings_[0].value});
  if (symbol.partial && !own_row) return resolve(name, symbol);
  return select(word, symbol);
}

void Evaluator::fail_unknown(const Expression& name) const {
  Words names;
  for (const auto& [known, symbol] : symbols_) names.push_back(known);
  std::sort(names.begin(), names.end());
  for (const auto& binding : bindings_) {
    if (!binding.name.empty()) names.emplace_back(binding.name);
  }
  // x3 is a likely way to write x[3], and ab to write a*b.
  const std::size_t digits = name.name.find_last_not_of("0123456789") + 1;
  const std::string stem = name.name.substr(0, name.name.find_last_not_of('_', digits - 1) + 1);
  const auto list = symbols_.find(stem);
  std::string advice = alternatives(name.name, names);
  if (digits < name.name.size() && list != symbols_.end() && list->second.value &&
      !list->second.value->single()) {
    advice = fmt::format(" Did you mean '{}[{}]'?", stem, name.name.substr(digits));
  }
  for (std::size_t cut = 1; cut < std::min(name.name.size(), limits::name_bytes); ++cut) {
    const auto first = name.name.substr(0, cut), second = name.name.substr(cut);
    if (knows(first) && knows(second)) advice = fmt::format(" Did you mean '{}*{}'?", first, second);
  }
  fail(name, fmt::format("unknown name {}: it is no variable, parameter or index.{}{}", cited(name.name),
                         advice, unknown_name_advice));
}

Value Evaluator::look_up(const Expression& name) {
  if (const Binding* binding = find_binding(name)) return Value::of({binding->value});
  Symbol* symbol = find_symbol(name.name);
  if (symbol == nullptr) {
    const std::string word = name.is_word() ? folded(name.name) : "";
    if (word == "pi" || word == "π") return Value::of({std::numbers::pi});
    if (word == "inf" || word == "infinity") return Value::of({infinity});
    fail_unknown(name);
  }
  const Binding* who = symbol->family == none || name.parts.empty() ? nullptr : find_binding(name.parts[0]);
  if (who != nullptr && who->any_family && roster.group_of[who->player] != symbol->family) {
    fail(name, fmt::format("{} runs over {} too, which has no {}. Add 'if {} in {}'.", who->name,
                           cited(roster.groups[roster.group_of[who->player]].name), name.name, who->name,
                           printable(roster.groups[symbol->family].name)));
  }
  Value value = select(name, *symbol);
  if (take_as_given && speaker_ != none && (symbol->kind == "definition" || symbol->kind == "sum")) {
    // What is given differs from player to player.
    reads_ |= 1U;
    for (auto& item : value.items) item = take_as_given(item);
  }
  return value;
}

Value Evaluator::pick(const Expression& picked) {
  Value fresh;
  const Value* kept = remembered(
      picked,
      [&] {
        Value list = evaluate_with_blanks(picked.parts[0]);
        if (list.single() && picked.parts[0].bracketed) list.shape = {1};
        return list;
      },
      fresh);
  Symbol whole{.value = kept != nullptr ? *kept : fresh};
  spend((kept != nullptr ? *kept : fresh).items.size() / 16);
  return select(picked.parts[1], whole);
}

/// The position that a key stands for, as in demand[chicago]. A name of the game comes before a key that has
/// no quotes.
std::optional<std::size_t> Evaluator::position_named(const Expression& word, const Axis* axis,
                                                     std::size_t size) {
  const bool quoted = word.kind == Expression::Kind::key;
  if (!quoted && (!word.is_word() || find_binding(word) != nullptr || find_symbol(word.name) != nullptr))
    return std::nullopt;
  const bool settled = axis != nullptr && (axis->players || !axis->names.empty());
  for (const Axis& keys : axes) {
    spend(keys.names.size() / 8 + 1);
    if (settled ? &keys != axis : keys.size != size) continue;
    const auto found = std::ranges::find(keys.names, word.name);
    if (found != keys.names.end()) return found - keys.names.begin();
  }
  const bool keyed = settled && !axis->names.empty();
  if (!keyed && !quoted) return std::nullopt;
  fail(word, fmt::format("{} is no index, and no key of this list.{}", cited(word.name),
                         keyed ? alternatives(word.name, axis->names) : ""));
}

std::vector<std::size_t> Evaluator::positions(const Expression& name, const Symbol& symbol,
                                              const Value& whole, std::size_t axis, Value& kept) {
  const std::size_t size = whole.shape[axis], first = axis == 0 ? symbol.first_row : 1;
  const auto refuse_others = [&](const Expression& at) {
    fail(at, fmt::format("this file sees only the player's own part of {0}, {0}[{1}]. Declare the sums that "
                         "it needs under "
                         "'reads' in the scenario.",
                         printable(name.name), first));
  };
  std::vector<std::size_t> result;
  if (axis >= name.parts.size() || name.parts[axis].kind == Expression::Kind::everything) {
    if (axis == 0 && symbol.partial) refuse_others(name);
    // A state's start is left out, so that it lines up with the inputs that drive it.
    const std::size_t skipped = first == 0 ? 1 : 0;
    result.resize(size - skipped);
    std::iota(result.begin(), result.end(), skipped);
    kept.shape.push_back(result.size());
    kept.axes.push_back(whole.axis(axis));
    return result;
  }
  const Expression& subscript = name.parts[axis];
  if (const auto named = position_named(subscript, whole.axis(axis), size)) return {*named};
  if (Binding* index = find_binding(subscript)) identify(index->axis, whole.axis(axis));
  const Value chosen = evaluate(subscript);
  for (const auto& item : chosen.items) {
    if (!item.constant()) fail(subscript, "a subscript cannot depend on a variable.");
    const double position = item.number - static_cast<double>(first);
    if (position < 0 || position >= static_cast<double>(size) || position != std::floor(position)) {
      if (axis == 0 && symbol.partial) refuse_others(subscript);
      fail(subscript, fmt::format("{} has no entry {}: this subscript runs from {} to {}.", cited(name.name),
                                  item.number, first, first + size - 1));
    }
    result.push_back(static_cast<std::size_t>(position));
  }
  if (!chosen.single()) {
    kept.shape.push_back(result.size());
    kept.axes.push_back(nullptr);
  }
  return result;
}

Value Evaluator::select(const Expression& name, Symbol& symbol) {
  const Value& whole = resolve(name.name, symbol);
  if (name.parts.empty() && !symbol.recurrence && !symbol.partial) return whole;
  Value result;
  auto entries = whole.single() ? std::vector<std::size_t>() : positions(name, symbol, whole, 0, result);
  if (symbol.recurrence && !entries.empty()) advance(name.name, symbol, std::ranges::max(entries));
  if (name.parts.size() > whole.shape.size()) {
    throw Complaint(fmt::format("{} is {}, so it takes {} subscript{}, not {}.", cited(name.name),
                                describe(whole.shape), whole.shape.size(), whole.shape.size() == 1 ? "" : "s",
                                name.parts.size()));
  }
  for (std::size_t axis = 1; axis < whole.shape.size(); ++axis) {
    const auto chosen = positions(name, symbol, whole, axis, result);
    if (chosen.size() == 1) {
      for (auto& entry : entries) entry = entry * whole.shape[axis] + chosen[0];
    } else {
      require_list_size(static_cast<double>(entries.size()) * static_cast<double>(chosen.size()), 1);
      spend((entries.size() + 1) * chosen.size());
      for (const auto entry : std::exchange(entries, {})) {
        for (const auto position : chosen) entries.push_back(entry * whole.shape[axis] + position);
      }
    }
  }
  for (const auto entry : entries) result.items.push_back(whole.items[entry]);
  return result;
}

}  // namespace nashmesh::reading
