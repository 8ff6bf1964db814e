#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/numbers.h"

namespace nashmesh {

struct Coefficient {
  std::uint32_t variable = 0;
  double value = 0;
};

/// The coefficients of `count` variables from `first` on, out of a list in the order of the variables.
inline std::span<const Coefficient> slice(std::span<const Coefficient> all, std::size_t first,
                                          std::size_t count) {
  const auto from = [&](std::size_t j) {
    return std::ranges::lower_bound(all, j, {}, &Coefficient::variable);
  };
  return {from(first), from(first + count)};
}

/// The function a'x + constant.
struct Affine {
  std::vector<Coefficient> coefficients;
  double constant = 0;
};

/// The affine constraint lower <= a'x <= upper. Coefficients are non-zero and in the order of their
/// variables.
struct Row {
  std::vector<Coefficient> coefficients;
  double lower = -infinity;
  double upper = infinity;

  double dot(std::span<const double> x) const {
    double sum = 0;
    for (const auto& [variable, value] : coefficients) sum += value * x[variable];
    return sum;
  }
  /// How far a value of a'x lies above `upper` (positive) or below `lower` (negative).
  double excess(double value) const {
    return value > upper ? value - upper : value < lower ? value - lower : 0;
  }
};

}  // namespace nashmesh
