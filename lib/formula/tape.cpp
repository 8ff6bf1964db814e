#include "formula/tape.h"

#include <algorithm>

#include "formula/formula_arithmetic.h"

namespace nashmesh {
namespace {

/// A node's degree as a polynomial, and that of its derivatives by the own variables.
struct Degrees {
  static constexpr int high = 3;     ///< Or no polynomial at all.
  static constexpr int absent = -9;  ///< No own variable enters.
  int value = 0;
  int slope = absent;

  bool own() const { return slope >= 0; }
};

Degrees degrees_of(const Formula& formula, const FormulaNode& node, const std::vector<Degrees>& known) {
  Degrees result;
  for_operands(formula, node, [&](std::uint32_t operand) {
    result = {std::max(result.value, known[operand].value), std::max(result.slope, known[operand].slope)};
  });
  if (node.operation == Operation::sum) return result;
  if (node.operation == Operation::gradient) return {Degrees::high, result.value};
  if (node.operation == Operation::product) {
    const Degrees a = known[node.first], b = known[node.second];
    result = {a.value + b.value, std::max(a.slope + b.value, b.slope + a.value)};
  } else if (node.operation == Operation::power && node.number == 2) {
    result = {2 * result.value, result.slope + result.value};
  } else {
    result = {Degrees::high, result.own() ? Degrees::high : Degrees::absent};
  }
  return {std::min(result.value, Degrees::high),
          result.own() ? std::min(result.slope, Degrees::high) : Degrees::absent};
}

}  // namespace

Tape::Tape(const Formula& formula, std::size_t first, std::size_t count) : first_(first), count_(count) {
  compile(formula);
  classify();
}

void Tape::compile(const Formula& formula) {
  constexpr std::uint32_t unplaced = UINT32_MAX;
  std::vector<std::uint32_t> places(formula.nodes.size(), unplaced);
  const auto append = [&](const FormulaNode& node) {
    tape_.nodes.push_back(node);
    run_starts_.push_back(static_cast<std::uint32_t>(runs_.size()));
    return static_cast<std::uint32_t>(tape_.nodes.size() - 1);
  };
  const auto place = [&](std::uint32_t at) {
    return places[at] == unplaced ? places[at] = append(formula.nodes[at]) : places[at];
  };
  for (std::size_t at = 0; at < formula.nodes.size(); ++at) {
    FormulaNode node = formula.nodes[at];
    if (node.operation == Operation::variable) {
      if (!owns(node.first) && at + 1 < formula.nodes.size()) continue;
    } else if (node.operation == Operation::sum) {
      const auto terms = terms_of(formula, node);
      node.first = static_cast<std::uint32_t>(tape_.terms.size());
      for (const auto& [operand, weight] : terms) {
        const auto& read = formula.nodes[operand];
        if (read.operation != Operation::variable || owns(read.first)) {
          tape_.terms.push_back({places[operand], weight});
        } else if (runs_.size() == run_starts_.back() || !runs_.back().extend(read.first, weight)) {
          runs_.push_back({.first = read.first, .weight = weight});
        }
      }
      node.second = static_cast<std::uint32_t>(tape_.terms.size()) - node.first;
    } else if (node.operation == Operation::gradient) {
      const auto terms = terms_of(formula, node);
      node.first = static_cast<std::uint32_t>(tape_.terms.size());
      for (const auto& [operand, weight] : terms) tape_.terms.push_back({place(operand), weight});
    } else {
      node.first = place(node.first);
      if (is_binary(node.operation)) node.second = place(node.second);
    }
    places[at] = append(node);
  }
  if (tape_.empty()) append({});
}

void Tape::classify() {
  std::vector<Degrees> degrees;
  for (const auto& node : tape_.nodes) {
    const auto at = static_cast<std::uint32_t>(degrees.size());
    Degrees next = node.operation == Operation::variable ? Degrees{1, owns(node.first) ? 0 : Degrees::absent}
                                                         : degrees_of(tape_, node, degrees);
    if (!runs_of(at).empty()) next.value = std::max(next.value, 1);
    if (next.own()) own_nodes_.push_back(at);
    degrees.push_back(next);
  }
  affine_ = degrees.back().slope <= 1;
}

}  // namespace nashmesh
