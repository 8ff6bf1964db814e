#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace nashmesh {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline bool all_finite(std::span<const double> numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

}  // namespace nashmesh
