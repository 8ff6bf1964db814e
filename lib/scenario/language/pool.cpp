#include "scenario/language/pool.h"

#include <fmt/format.h>

#include <algorithm>
#include <queue>

#include "base/digest.h"
#include "base/numbers.h"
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
  const bool is_sum = has_terms(node.operation);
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
  traits_.push_back(traits_of(node));
  formula_.nodes.push_back(node);
  return by_digest_.emplace(digest.value(), formula_.nodes.size() - 1)->second;
}

Pool::Traits Pool::traits_of(const FormulaNode& node) const {
  Traits traits{.affine = node.operation == Operation::variable || node.operation == Operation::sum};
  for_operands(formula_, node, [&](std::uint32_t operand) {
    traits.affine = traits.affine && traits_[operand].affine;
    traits.kinked = traits.kinked || traits_[operand].kinked;
  });
  if (node.operation == Operation::sum) {
    const auto square = [&](const FormulaTerm& term) {
      return term.weight > 0 && traits_[term.node].squares;
    };
    traits.squares = node.number == 0 && std::ranges::all_of(terms_of(formula_, node), square);
  } else if (node.operation == Operation::power) {
    traits.squares = node.number == 2;
    traits.norm = node.number == 0.5 && traits_[node.first].squares;
    traits.maximum = node.number == 1;
    traits.kinked = traits.kinked || traits.norm || traits.maximum;
  }
  return traits;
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
    } else if (const auto& node = formula_.nodes[part.node]; node.operation == Operation::sum &&
                                                             node.second <= longest_inlined_sum &&
                                                             !is_given(part.node)) {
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
    const bool is_power = node.operation == Operation::power && !traits_[at].maximum;
    return is_power ? std::pair(node.first, node.number) : std::pair(at, 1.0);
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
  if (is_absolute_value(pieces(base)) && std::fmod(exponent, 2) == 0)
    return power(pieces(base)[1], {exponent});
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

Quantity Pool::trigonometric(Operation operation, Quantity argument) {
  if (!argument.constant()) return {1, intern({operation, node_of(argument)})};
  const double x = argument.number;
  return {require_finite(operation == Operation::sin   ? std::sin(x)
                         : operation == Operation::cos ? std::cos(x)
                                                       : std::tanh(x))};
}

Quantity Pool::atan2(Quantity y, Quantity x) {
  if (y.constant() && x.constant()) return {std::atan2(y.number, x.number)};
  return {1, intern({Operation::atan2, node_of(y), node_of(x)})};
}

Quantity Pool::given(Quantity value) {
  if (value.constant()) return value;
  const auto [entry, fresh] = given_.try_emplace(value.node, formula_.nodes.size());
  if (fresh) {
    formula_.nodes.push_back({Operation::sum, static_cast<std::uint32_t>(formula_.terms.size()), 1});
    formula_.terms.push_back({value.node});
    traits_.push_back({.kinked = kinked(value), .given = true});
  }
  return {value.number, entry->second};
}

Quantity Pool::root_of_square(Quantity argument) {
  if (argument.constant()) return {std::abs(argument.number)};
  const std::uint32_t square = intern({Operation::power, argument.node, 0, 2});
  return {std::abs(argument.number), intern({Operation::power, square, 0, 0.5})};
}

Quantity Pool::maximum(std::vector<Quantity> pieces) {
  // Constants come first, and of them the largest.
  const auto order = [](Quantity piece) {
    return std::pair(piece.node + 1, piece.constant() ? -piece.number : piece.number);
  };
  std::ranges::sort(pieces, {}, order);
  const auto same = [](Quantity a, Quantity b) {
    return a.node == b.node && (a.constant() || a.number == b.number);
  };
  pieces.erase(std::unique(pieces.begin(), pieces.end(), same), pieces.end());
  if (pieces.size() > 1 && pieces[0].number == -infinity) pieces.erase(pieces.begin());
  if (pieces.size() == 1) return pieces[0];
  Quantity most = pieces[0];
  for (const auto& piece : std::span(pieces).subspan(1)) {
    const Quantity twice[] = {most, piece, root_of_square(difference(most, piece))};
    most = product({0.5}, sum(twice));
  }
  const std::uint32_t at = intern({Operation::power, node_of(most), 0, 1});
  pieces_.try_emplace(at, std::move(pieces));
  return {1, at};
}

Quantity Pool::absolute(Quantity argument) {
  if (argument.constant()) return {std::abs(argument.number)};
  return product({std::abs(argument.number)}, maximum({{1, argument.node}, {-1, argument.node}}));
}

Quantity Pool::smooth_power(Quantity u, bool hinge, double exponent) {
  if (u.constant()) return power({hinge ? std::max(u.number, 0.0) : std::abs(u.number)}, {exponent});
  // u stays one node, so that u + |u| is exactly zero where u is negative, and never below.
  const std::uint32_t inside = node_of(u), size = root_of_square({1, inside}).node;
  const FormulaTerm halves[] = {{inside, 0.5}, {size, 0.5}};
  const std::uint32_t at = intern({Operation::power, hinge ? intern({}, halves) : size, 0, exponent});
  traits_[at] = {};
  return {1, at};
}

std::span<const Quantity> Pool::pieces(std::uint32_t at) const {
  if (!traits_[at].maximum) return {};
  return pieces_.at(at);
}

std::uint32_t Pool::gradient(std::span<const Quantity> entries) {
  std::vector<FormulaTerm> terms;
  terms.reserve(entries.size());
  for (const auto& entry : entries) terms.push_back({node_of(entry)});
  return intern({Operation::gradient}, terms);
}

Expansion Pool::expand(Quantity quantity, bool only_kinked) const {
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
    if (node.operation != Operation::sum || is_given(total.node) ||
        (only_kinked && !traits_[total.node].kinked)) {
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
