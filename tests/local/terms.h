#pragma once

#include <cstdint>

#include "formula/formula_arithmetic.h"

/// Formulas written as C++, so that these tests need no reader.
namespace nashmesh::testing {

struct Term {
  Formula formula;

  Term(double constant = 0) : formula{{{.number = constant}}, {}} {}
  std::uint32_t root() const { return static_cast<std::uint32_t>(formula.nodes.size() - 1); }

  /// Returns where the other's root went.
  std::uint32_t append(const Term& other) {
    const auto nodes = root() + 1, terms = static_cast<std::uint32_t>(formula.terms.size());
    for (FormulaNode node : other.formula.nodes) {
      if (node.operation != Operation::variable) node.first += has_terms(node.operation) ? terms : nodes;
      if (is_binary(node.operation)) node.second += nodes;
      formula.nodes.push_back(node);
    }
    for (const auto& [node, weight] : other.formula.terms) formula.terms.push_back({node + nodes, weight});
    return root();
  }
};

inline Term unknown(std::uint32_t variable) {
  Term term;
  term.formula.nodes[0] = {Operation::variable, variable};
  return term;
}

inline Term applied(Operation operation, Term a, const Term& b = {}, double number = 0) {
  const std::uint32_t first = a.root(), second = is_binary(operation) ? a.append(b) : 0;
  a.formula.nodes.push_back({operation, first, second, number});
  return a;
}

/// a + weight * b, or with Operation::gradient the list of the two.
inline Term joined(Term a, double weight, const Term& b, Operation operation = Operation::sum) {
  const std::uint32_t first = a.root(), second = a.append(b);
  a.formula.nodes.push_back({operation, static_cast<std::uint32_t>(a.formula.terms.size()), 2});
  a.formula.terms.insert(a.formula.terms.end(), {{first, 1}, {second, weight}});
  return a;
}

inline Term operator+(const Term& a, const Term& b) { return joined(a, 1, b); }
inline Term operator-(const Term& a, const Term& b) { return joined(a, -1, b); }
inline Term operator*(const Term& a, const Term& b) { return applied(Operation::product, a, b); }
inline Term operator/(const Term& a, const Term& b) { return applied(Operation::quotient, a, b); }
inline Term power(const Term& a, double exponent) { return applied(Operation::power, a, {}, exponent); }
inline Term exp_of(const Term& a) { return applied(Operation::exp, a); }
inline Term log_of(const Term& a) { return applied(Operation::log, a); }

}  // namespace nashmesh::testing
