#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/numbers.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh {

/// Holds all the values that a formula takes where it is defined.
struct Interval {
  double lower = -infinity, upper = infinity;

  friend Interval operator*(const Interval& a, const Interval& b) {
    const auto [least, most] =
        std::minmax({limit_product(a.lower, b.lower), limit_product(a.lower, b.upper),
                     limit_product(a.upper, b.lower), limit_product(a.upper, b.upper)});
    return {least, most};
  }

  Interval reciprocal() const {
    if (lower >= 0) return {1 / std::abs(upper), 1 / std::abs(lower)};
    return upper <= 0 ? Interval{-1 / std::abs(upper), -1 / std::abs(lower)} : Interval{};
  }

  Interval power(double exponent) const {
    if (exponent < 0) return power(-exponent).reciprocal();
    Interval base = *this;
    if (exponent != std::floor(exponent)) {
      base = {std::max(lower, 0.0), std::max(upper, 0.0)};
    } else if (std::fmod(exponent, 2) == 0) {
      base = {std::max({lower, -upper, 0.0}), std::max(-lower, upper)};
    }
    return {std::pow(base.lower, exponent), std::pow(base.upper, exponent)};
  }

  /// Overflow leaves an end undefined, or on the wrong side. Nothing is known of that end.
  Interval mended() const {
    return {lower < infinity ? lower : -infinity, upper > -infinity ? upper : infinity};
  }
};

/// For a node that is no variable. `of` gives the interval of an earlier node.
template <class Of>
Interval interval_of(const Formula& formula, const FormulaNode& node, Of of) {
  switch (node.operation) {
    case Operation::sum: {
      Interval sum{node.number, node.number};
      for (const auto& [read, weight] : terms_of(formula, node)) {
        const Interval term = Interval{weight, weight} * of(read);
        sum = {sum.lower + term.lower, sum.upper + term.upper};
      }
      return sum;
    }
    case Operation::product:
      return of(node.first) * of(node.second);
    case Operation::quotient:
      return of(node.first) * of(node.second).reciprocal();
    case Operation::power:
      return of(node.first).power(node.number);
    case Operation::exp:
      return {std::exp(of(node.first).lower), std::exp(of(node.first).upper)};
    case Operation::log:
      return {std::log(std::max(of(node.first).lower, 0.0)), std::log(of(node.first).upper)};
    case Operation::tanh:
      return {std::tanh(of(node.first).lower), std::tanh(of(node.first).upper)};
    case Operation::sin:
    case Operation::cos:
      return {-1, 1};
    case Operation::atan2:
      return {-std::numbers::pi, std::numbers::pi};
    default:
      return {};
  }
}

}  // namespace nashmesh
