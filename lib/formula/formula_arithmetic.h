#pragma once

#include <cmath>

#include "formula/formula.h"

namespace nashmesh {

inline bool is_binary(Operation operation) {
  return operation == Operation::product || operation == Operation::quotient || operation == Operation::atan2;
}

inline bool has_terms(Operation operation) {
  return operation == Operation::sum || operation == Operation::gradient;
}

inline std::span<const FormulaTerm> terms_of(const Formula& formula, const FormulaNode& sum) {
  return std::span(formula.terms).subspan(sum.first, sum.second);
}

/// Calls `visit` with each node that `node` reads.
template <class Visit>
void for_operands(const Formula& formula, const FormulaNode& node, Visit visit) {
  if (has_terms(node.operation)) {
    for (const auto& term : terms_of(formula, node)) visit(term.node);
  } else if (node.operation != Operation::variable) {
    visit(node.first);
    if (is_binary(node.operation)) visit(node.second);
  }
}

/// A product in which zero beats infinity, as it does in the limit of x log x or x sqrt x at a bound of zero.
template <class Real>
Real limit_product(Real a, Real b) {
  using std::isnan;
  const Real product = a * b;
  return isnan(product) && !isnan(a) && !isnan(b) ? 0 : product;
}

/// std::pow, but quick for the usual exponents.
template <class Real>
Real raised(Real base, double exponent) {
  using std::pow, std::sqrt;
  if (exponent == 2) return base * base;
  if (exponent == 1) return base;
  if (exponent == 0) return 1;
  return exponent == 0.5 ? sqrt(base) : pow(base, exponent);
}

/// `values` holds those of the earlier nodes.
template <class Real>
Real value_of(const Formula& formula, const FormulaNode& node, std::span<const Real> values,
              std::span<const double> x) {
  using std::exp, std::log;
  switch (node.operation) {
    case Operation::variable:
      return x[node.first];
    case Operation::product:
      return limit_product(values[node.first], values[node.second]);
    case Operation::quotient:
      return values[node.first] / values[node.second];
    case Operation::power:
      return raised(values[node.first], node.number);
    case Operation::exp:
      return exp(values[node.first]);
    case Operation::log:
      return log(values[node.first]);
    case Operation::sin:
      return std::sin(static_cast<double>(values[node.first]));
    case Operation::cos:
      return std::cos(static_cast<double>(values[node.first]));
    case Operation::tanh:
      return std::tanh(static_cast<double>(values[node.first]));
    case Operation::atan2:
      return std::atan2(static_cast<double>(values[node.first]), static_cast<double>(values[node.second]));
    case Operation::gradient:
      return std::nan("");
    case Operation::sum:
      break;
  }
  Real sum = node.number;
  for (const auto& term : terms_of(formula, node)) sum += term.weight * values[term.node];
  return sum;
}

/// The value of every node.
std::vector<double> node_values(const Formula& formula, std::span<const double> x);

}  // namespace nashmesh
