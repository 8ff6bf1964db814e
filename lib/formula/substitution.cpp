#include "formula/substitution.h"

#include "formula/formula_arithmetic.h"

namespace nashmesh {

Formula Substitution::operator()(const Formula& formula) const {
  Formula result;
  std::vector<double> numbers(formula.nodes.size());
  const auto fixed = [&](std::uint32_t node) { return is_constant(result.nodes[node]); };
  const auto next_term = [&] { return static_cast<std::uint32_t>(result.terms.size()); };
  const auto constant = [](double value) { return FormulaNode{.number = value}; };
  const auto multiple = [&](std::uint32_t node, double weight) {
    if (weight == 0) return constant(0);
    result.terms.push_back({node, weight});
    return FormulaNode{Operation::sum, next_term() - 1, 1};
  };
  const auto rewritten = [&](FormulaNode node) {
    if (node.operation == Operation::variable) {
      const std::uint32_t place = places[node.first];
      return place == held ? constant(values[node.first]) : FormulaNode{Operation::variable, place};
    }
    if (has_terms(node.operation)) {
      const std::uint32_t first = next_term();
      for (const FormulaTerm& term : terms_of(formula, node)) {
        if (node.operation == Operation::sum && fixed(term.node)) {
          node.number += term.weight * numbers[term.node];
        } else {
          result.terms.push_back(term);
        }
      }
      return FormulaNode{node.operation, first, next_term() - first, node.number};
    }
    const bool left = fixed(node.first), right = !is_binary(node.operation) || fixed(node.second);
    if (left && right) return constant(value_of<double>(formula, node, numbers, {}));
    if (node.operation == Operation::product && left) return multiple(node.second, numbers[node.first]);
    if (node.operation == Operation::product && right) return multiple(node.first, numbers[node.second]);
    if (node.operation == Operation::quotient && right) return multiple(node.first, 1 / numbers[node.second]);
    return node;
  };
  for (const FormulaNode& node : formula.nodes) {
    const FormulaNode next = rewritten(node);
    numbers[result.nodes.size()] = next.number;
    result.nodes.push_back(next);
  }
  return result;
}

}  // namespace nashmesh
