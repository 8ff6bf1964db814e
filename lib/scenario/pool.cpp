#include "scenario/pool.h"

#include <fmt/core.h>

#include <algorithm>
#include <queue>

#include "base/digest.h"
#include "game/formula_arithmetic.h"
#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

/// A longer sum inside another keeps its own node, which other formulas can then share.
constexpr std::uint32_t longest_inlined_sum = 4;

double require_finite(double number) {
  if (std::isfinite(number)) return number;
  throw Complaint("a number here is infinite or undefined. Only a bound may be infinite.");
}

/// Infinity may pass through arithmetic on its way to a bound, but may not arise from it.
Quantity outcome(double result, double a, char operation, double b) {
  if (std::isfinite(result) || (std::isinf(result) && (std::isinf(a) || std::isinf(b)))) return {result};
  throw Complaint(
      fmt::format("({}) {} ({}) is undefined or too large. Check these values.", a, operation, b));
}

Quantity multiple(double weight, std::uint32_t node) {
  return require_finite(weight) == 0 ? Quantity{} : Quantity{weight, node};
}

bool is_whole(double number) { return number == std::floor(number); }

bool by_node(const FormulaTerm& a, const FormulaTerm& b) { return a.node < b.node; }

void merge_like_terms(std::vector<FormulaTerm>& terms) {
  if (!std::is_sorted(terms.begin(), terms.end(), by_node))
    std::stable_sort(terms.begin(), terms.end(), by_node);
  std::size_t kept = 0;
  for (std::size_t at = 0; at < terms.size();) {
    FormulaTerm total = terms[at];
    while (++at < terms.size() && terms[at].node == total.node) total.weight += terms[at].weight;
    if (require_finite(total.weight) != 0) terms[kept++] = total;
  }
  terms.resize(kept);
}

}  // namespace

std::uint32_t Pool::intern(FormulaNode node, std::span<const FormulaTerm> terms) {
  Digest digest;
  digest.add(std::uint64_t{node.first} << 32 | node.second).add(static_cast<std::uint64_t>(node.operation));
  digest.add(require_finite(node.number));
  for (const auto& term : terms) digest.add(std::uint64_t{term.node}).add(term.weight);
  const bool is_sum = node.operation == Operation::sum;
  for (auto [at, end] = by_digest_.equal_range(digest.value()); at != end; ++at) {
    const auto& old = formula_.nodes[at->second];
    if (old.operation != node.operation || old.number != node.number) continue;
    if (!is_sum && old.first == node.first && old.second == node.second) return at->second;
    const auto same = [](const FormulaTerm& a, const FormulaTerm& b) {
      return a.node == b.node && a.weight == b.weight;
    };
    if (is_sum && std::ranges::equal(terms, terms_of(formula_, old), same)) return at->second;
  }
  if (formula_.nodes.size() >= limits::formula_nodes) {
    throw Complaint(
        fmt::format("the formulas are over the limit of {} distinct operations.", limits::formula_nodes));
  }
  if (is_sum) {
    node.first = static_cast<std::uint32_t>(formula_.terms.size());
    node.second = static_cast<std::uint32_t>(terms.size());
    formula_.terms.insert(formula_.terms.end(), terms.begin(), terms.end());
  }
  formula_.nodes.push_back(node);
  return by_digest_.emplace(digest.value(), formula_.nodes.size() - 1)->second;
}

std::uint32_t Pool::node_of(Quantity quantity) {
  if (quantity.constant()) return intern({.number = quantity.number});
  const FormulaTerm term{quantity.node, quantity.number};
  return term.weight == 1 ? term.node : intern({}, {&term, 1});
}

Quantity Pool::variable(std::uint32_t index) { return {1, intern({Operation::variable, index})}; }

Quantity Pool::sum(Quantity a, Quantity b) {
  const Quantity both[] = {a, b};
  return sum(both);
}

Quantity Pool::sum(std::span<const Quantity> parts) {
  double constant = 0;
  std::vector<FormulaTerm> terms;
  for (const auto& part : parts) {
    if (part.constant()) {
      constant = outcome(constant + part.number, constant, '+', part.number).number;
    } else if (const auto& node = formula_.nodes[part.node];
               node.operation == Operation::sum && node.second <= longest_inlined_sum) {
      constant += part.number * node.number;
      for (const auto& term : terms_of(formula_, node))
        terms.push_back({term.node, part.number * term.weight});
    } else {
      terms.push_back({part.node, part.number});
    }
  }
  merge_like_terms(terms);
  if (terms.empty() && !std::isnan(constant)) return {constant};
  if (terms.size() == 1 && constant == 0) return {terms[0].weight, terms[0].node};
  return {1, intern({.number = constant}, terms)};
}

Quantity Pool::product(Quantity a, Quantity b) {
  const double weight = a.number * b.number;
  if (a.constant() && b.constant()) return outcome(weight, a.number, '*', b.number);
  if (a.constant() || b.constant()) return multiple(weight, std::min(a.node, b.node));
  // Powers of one base are joined, so that sqrt(x)*sqrt(x) has its slope at zero.
  const auto as_power = [&](std::uint32_t at) {
    const auto& node = formula_.nodes[at];
    return node.operation == Operation::power ? std::pair(node.first, node.number) : std::pair(at, 1.0);
  };
  const auto [base, first] = as_power(a.node);
  const auto [other_base, second] = as_power(b.node);
  if (base == other_base) return product({weight}, raise(base, first + second));
  return multiple(weight, intern({Operation::product, std::min(a.node, b.node), std::max(a.node, b.node)}));
}

Quantity Pool::quotient(Quantity a, Quantity b) {
  if (b.constant() && b.number == 0) throw Complaint("this divides by zero. Check the divisor.");
  const double weight = a.number / b.number;
  if (a.constant() && b.constant()) return outcome(weight, a.number, '/', b.number);
  if (b.constant()) return multiple(weight, a.node);
  return multiple(weight, intern({Operation::quotient, node_of({1, a.node}), b.node}));
}

Quantity Pool::raise(std::uint32_t base, double exponent) {
  // A root's base is not negative, so its powers multiply out: norm(v)^2 is smooth at zero.
  for (; formula_.nodes[base].operation == Operation::power && !is_whole(formula_.nodes[base].number);
       base = formula_.nodes[base].first) {
    exponent *= formula_.nodes[base].number;
  }
  if (exponent == 0) return {1};
  return {1, exponent == 1 ? base : intern({Operation::power, base, 0, exponent})};
}

Quantity Pool::power(Quantity base, Quantity exponent) {
  if (!exponent.constant()) return exp(product(exponent, log(base)));
  const double scale = std::pow(base.number, exponent.number);
  if (base.constant()) return outcome(scale, base.number, '^', exponent.number);
  const bool of_power = formula_.nodes[base.node].operation == Operation::power;
  if (of_power && std::isnormal(scale)) return product({scale}, raise(base.node, exponent.number));
  return raise(node_of(base), exponent.number);
}

Quantity Pool::exp(Quantity argument) {
  if (argument.constant()) return {require_finite(std::exp(argument.number))};
  return {1, intern({Operation::exp, node_of(argument)})};
}

Quantity Pool::log(Quantity argument) {
  if (!argument.constant()) return {1, intern({Operation::log, node_of(argument)})};
  if (argument.number > 0) return {std::log(argument.number)};
  throw Complaint(fmt::format("this needs the logarithm of {}, which is undefined. It must be above zero.",
                              argument.number));
}

Expansion Pool::expand(Quantity quantity) const {
  if (quantity.constant()) return {quantity.number};
  // From the last node down, so that a sum which many others share is opened once.
  std::priority_queue<FormulaTerm, std::vector<FormulaTerm>, decltype(&by_node)> waiting(by_node);
  waiting.push({quantity.node, quantity.number});
  Expansion result;
  while (!waiting.empty()) {
    FormulaTerm total{waiting.top().node, 0};
    for (; !waiting.empty() && waiting.top().node == total.node; waiting.pop(), ++result.visited) {
      total.weight += waiting.top().weight;
    }
    if (require_finite(total.weight) == 0) continue;
    const auto& node = formula_.nodes[total.node];
    if (node.operation != Operation::sum) {
      result.terms.push_back(total);
      continue;
    }
    result.constant = require_finite(result.constant + total.weight * node.number);
    for (const auto& term : terms_of(formula_, node)) waiting.push({term.node, total.weight * term.weight});
  }
  std::reverse(result.terms.begin(), result.terms.end());
  return result;
}

}  // namespace nashmesh::reading
