#include <map>

#include "scenario/language/pool.h"

namespace nashmesh::reading {

/// Reverse mode, on formulas in place of numbers.
std::vector<Quantity> Pool::derivatives(Quantity formula, std::span<const std::uint32_t> variables,
                                        const std::function<bool(std::uint32_t)>& moves) {
  std::map<std::uint32_t, std::vector<Quantity>, std::greater<>> waiting;
  std::unordered_map<std::uint32_t, Quantity> found;
  if (!formula.constant()) waiting[formula.node] = {{formula.number}};
  while (!waiting.empty()) {
    const std::uint32_t at = waiting.begin()->first;
    const Quantity adjoint = sum(waiting.begin()->second);
    waiting.erase(waiting.begin());
    if (is_given(at)) continue;
    const auto pass = [&](std::uint32_t to, Quantity slope) {
      if (moves(to)) waiting[to].push_back(product(adjoint, slope));
    };
    const FormulaNode step = node(at);
    const Quantity self{1, at}, a{1, step.first}, b{1, step.second};
    switch (step.operation) {
      case Operation::variable:
      case Operation::gradient:
        found[at] = adjoint;
        break;
      case Operation::sum:
        // By position, because the terms move as nodes are added.
        for (std::uint32_t k = step.first; k < step.first + step.second; ++k)
          pass(formula_.terms[k].node, {formula_.terms[k].weight});
        break;
      case Operation::product:
        pass(a.node, b);
        pass(b.node, a);
        break;
      case Operation::quotient:
        pass(a.node, quotient({1}, b));
        pass(b.node, quotient(-self, b));
        break;
      case Operation::power:
        pass(a.node, product({step.number}, raise(a.node, step.number - 1)));
        break;
      case Operation::exp:
        pass(a.node, self);
        break;
      case Operation::log:
        pass(a.node, quotient({1}, a));
        break;
      case Operation::sin:
        pass(a.node, trigonometric(Operation::cos, a));
        break;
      case Operation::cos:
        pass(a.node, -trigonometric(Operation::sin, a));
        break;
      case Operation::tanh:
        pass(a.node, difference({1}, product(self, self)));
        break;
      case Operation::atan2: {
        const Quantity squares = sum(product(a, a), product(b, b));
        pass(a.node, quotient(b, squares));
        pass(b.node, quotient(-a, squares));
      }
    }
  }
  std::vector<Quantity> slopes;
  slopes.reserve(variables.size());
  for (const auto variable : variables) slopes.push_back(found[variable]);
  return slopes;
}

}  // namespace nashmesh::reading
